import { readFileSync, truncateSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { readWhole } from '../../../../src-shared/scan/sinogram'
import { InterfileHeader } from '../../../../src-worker/formats/interfile/header'
import { scannerOf } from '../../../../src-worker/formats/interfile/scanner'
import { openImage, openSinogram } from '../../../../src-worker/formats/open'
import { described, interfileText, packed, ramp, refusal, writeFiles } from '../../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../../support/shared-data'

const scratch = scratchFolders()

const DATA_KEYS = {
  'name of data file': 'a.s',
  'imagedata byte order': 'LITTLEENDIAN',
  '!number format': 'float',
  '!number of bytes per pixel': 4,
}
const SINOGRAM_KEYS = {
  ...DATA_KEYS,
  'applied corrections': '{None}',
  'number of dimensions': 5,
  'matrix axis label [5]': 'timing positions',
  '!matrix size [5]': 3,
  'matrix axis label [4]': 'segment',
  '!matrix size [4]': 3,
  'matrix axis label [3]': 'view',
  '!matrix size [3]': 4,
  'matrix axis label [2]': 'axial coordinate',
  '!matrix size [2]': '{ 1,2,1}',
  'matrix axis label [1]': 'tangential coordinate',
  '!matrix size [1]': 5,
  'minimum ring difference per segment': '{ -1,0,1}',
  'maximum ring difference per segment': '{ -1,0,1}',
  'Number of rings': 2,
  'Number of detectors per ring': 8,
  'Inner ring diameter (cm)': 50,
  'Average depth of interaction (cm)': 0.7,
  'Distance between rings (cm)': 0.654,
  'Default bin size (cm)': 0.3,
  'TOF mashing factor': 3,
  'Maximum number of (unmashed) TOF time bins': 9,
  'Size of unmashed TOF time bins (ps)': 100,
  'TOF timing resolution (ps)': 400,
}

/** Every value spells its own place. */
const place = (plane, view, radial, tof) => 1000 * plane + 100 * view + 10 * radial + tof
const over = (indices, at) => indices.flatMap(at)
const WHOLE = over(ramp(4), (p) => over(ramp(4), (v) => over(ramp(5), (r) => ramp(3).map((t) => place(p, v, r, t)))))

function stored({ tofs = [0, 1, 2], segments = [[0], [1, 2], [3]], byView = true } = {}) {
  const row = (p, v, t) => ramp(5).map((r) => place(p, v, r, t))
  return over(tofs, (t) =>
    over(segments, (planes) =>
      byView
        ? over(ramp(4), (v) => over(planes, (p) => row(p, v, t)))
        : over(planes, (p) => over(ramp(4), (v) => row(p, v, t))),
    ),
  )
}

const headerText = (changes = {}) => interfileText({ ...SINOGRAM_KEYS, ...changes })
const withHeader = (text, data = packed(stored())) => writeFiles(scratch(), { 'a.hs': text, 'a.s': data })
const sinogram = (changes, data) => withHeader(headerText(changes), data)
const valuesOf = async (path) => [...readWhole(await openSinogram(path))]

describe('sinogram values', () => {
  const signedOrder = '{0,-1,1}'
  test.each([
    ['by view', {}, packed(stored())],
    [
      'by sinogram',
      {
        'matrix axis label [2]': 'view',
        '!matrix size [2]': 4,
        'matrix axis label [3]': 'axial coordinate',
        '!matrix size [3]': '{1,2,1}',
      },
      packed(stored({ byView: false })),
    ],
    [
      'segments in any order',
      {
        '!matrix size [2]': '{2,1,1}',
        'minimum ring difference per segment': signedOrder,
        'maximum ring difference per segment': signedOrder,
      },
      packed(stored({ segments: [[1, 2], [0], [3]] })),
    ],
    ['TOF bins in any order', { 'TOF bin order': '{0,1,-1}' }, packed(stored({ tofs: [1, 2, 0] }))],
    [
      'big-endian and unsigned by default',
      { 'imagedata byte order': undefined, '!number format': undefined, '!number of bytes per pixel': 2 },
      packed(stored(), 'UInt16BE'),
    ],
    [
      'an offset, and a factor that the older key does not repeat',
      { 'data offset in bytes[1]': 3, 'image scaling factor[1]': 0.5, 'quantification units': 0.5 },
      Buffer.concat([Buffer.alloc(3), packed(stored().map((value) => 2 * value))]),
    ],
    ['a data file that moved with its header', { 'name of data file': 'C:\\scans\\A.S' }, packed(stored())],
  ])('%s', async (_, changes, data) => expect(await valuesOf(sinogram(changes, data))).toEqual(WHOLE))

  test.each([
    ['CRLF and a byte-order mark', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['capitals and underscores', (text) => text.toUpperCase().replaceAll('MATRIX SIZE', 'MATRIX_SIZE')],
    ['a joined line', (text) => text.replace('1,2,1', '1,\\\n2,1')],
    ['a comment and a unit', (text) => text.replace(':= 400', ':= 400 ps\n;number of dimensions := 3')],
  ])('a header with %s', async (_, change) => {
    expect(await valuesOf(withHeader(change(headerText())))).toEqual(WHOLE)
  })

  test('the data file stands for its header', async () => {
    expect(await valuesOf(join(dirname(sinogram()), 'a.s'))).toEqual(WHOLE)
  })
})

describe('scanner', () => {
  test('lengths become mm, and TOF bins are mashed', async () => {
    const { scanner, lengthUnit, warnings } = await openSinogram(sinogram())
    expect(scanner).toMatchObject({ radiusMm: 257, ringSpacingMm: 6.54, radialSpacingMm: null, tof: { fwhmPs: 400 } })
    expect(scanner.tof.binWidthMm).toBeCloseTo((300 * 0.299792458) / 2, 6)
    expect([lengthUnit, warnings]).toEqual(['voxel', []])
  })

  test('data is arc-corrected unless the header says otherwise', async () => {
    const { scanner, warnings } = await openSinogram(sinogram({ 'applied corrections': undefined }))
    expect(scanner.radialSpacingMm).toBe(3)
    expect(warnings.join()).toMatch(/arc-corrected/)
  })

  test('a named scanner fills in what is missing, except the view offset', async () => {
    const changes = { 'originating system': 'Discovery 690', 'Inner ring diameter (cm)': undefined }
    const { scanner, warnings } = await openSinogram(sinogram(changes))
    expect(scanner).toMatchObject({ name: 'GE Discovery 690', rings: 2, radiusMm: 412.1, viewOffsetDeg: 0 })
    expect(warnings.join()).toMatch(/-5\.021/)
  })
})

describe('bad input', () => {
  test.each([
    [{ 'name of data file': 'b.s' }, /names the data file b\.s, which does not exist/],
    [{ '!matrix size [1]': 6 }, /a\.s holds 960 bytes but a\.hs describes 1,152 \(3 x 4 x 4 x 6 float32\)/],
    [{ '!matrix size [1]': undefined }, /no value for "matrix size\[1\]"/],
    [{ '!matrix size [1]': -5 }, /line 17: .* whole numbers of 1 or more/],
    [{ '!matrix size [2]': '{1,2}' }, /2 entries.*one per segment/],
    [{ '!matrix size [2]': '{1,2,1' }, /closing brace/],
    [{ '!matrix size [2]': '{1,3,1}' }, /3 planes, but 2 rings give at most 2/],
    [{ 'Distance between rings (cm)': '0,654' }, /0,654.*decimal point/],
    [{ 'Number of rings': 1 }, /no ring differences from -1/],
    [{ 'Inner ring diameter (cm)': undefined }, /Inner ring diameter.*known scanner/],
    [{ '!number format': 'bit' }, /bit.*not supported/],
    [{ 'TOF mashing factor': 1 }, /does not match 9 unmashed TOF bins/],
    [{ 'TOF bin order': '{0,1,1}' }, /each index from -1 to 1 once/],
    [{ 'Scanner geometry (BlocksOnCylindrical/Cylindrical/Generic)': 'Generic' }, /Generic.*not supported/],
  ])('%j', async (changes, cause) => expect(await refusal(sinogram(changes))).toMatch(cause))

  test('an empty data file, and one that shrinks after opening', async () => {
    expect(await refusal(sinogram({}, ''))).toMatch(/template without data/)
    const input = await openSinogram(sinogram())
    truncateSync(input.stored.path, 100)
    expect(() => readWhole(input)).toThrow(/become shorter/)
  })

  test('surplus data gets a warning', async () => {
    expect((await openSinogram(sinogram({ '!matrix size [1]': 4 }))).warnings.join()).toMatch(/rest is ignored/)
  })

  test('a header cut at any line is refused', async () => {
    const lines = headerText().split('\n')
    for (const count of ramp(lines.length - 2)) await refusal(withHeader(lines.slice(0, count).join('\n')))
  })
})

describe('images', () => {
  const image = (changes = {}) => {
    const axes = [4, 3, 2].flatMap((size, axis) => [
      [`!matrix size [${axis + 1}]`, size],
      [`scaling factor (mm/pixel) [${axis + 1}]`, axis + 2],
    ])
    const keys = { ...DATA_KEYS, 'number of dimensions': 3, ...Object.fromEntries(axes), ...changes }
    return writeFiles(scratch(), { 'a.hv': interfileText(keys), 'a.s': packed(ramp(24)) })
  }

  test('the axis passes through voxel n/2, and z runs to the feet', async () => {
    const { grid, values } = await (await openImage(image({ 'image scaling factor[1]': '{1,2}' }))).read()
    expect(grid).toMatchObject({ size: [4, 3, 2], spacingMm: [2, 3, 4], originMm: [-4, -3, 2] })
    expect(grid.axes[2]).toEqual([0, 0, -1])
    expect([...values]).toEqual([...ramp(12), ...ramp(12, 12).map((value) => 2 * value)])
  })

  test('feet first mirrors x and z', async () => {
    expect((await openImage(image({ 'patient orientation': 'feet_in' }))).grid.originMm).toEqual([4, -3, -2])
  })

  test('an image and a sinogram are not taken for each other', async () => {
    expect(await refusal(image(), openSinogram)).toMatch(/is an image/)
    expect(await refusal(sinogram(), openImage)).toMatch(/is a sinogram/)
  })
})

describe("STIR's files", () => {
  for (const [folder, shape, binWidthMm, fwhmPs, segments] of [
    ['ring2d', [4, 96, 96, 13], 37.47, 400, 1],
    ['ring3d', [47, 64, 55, 9], 49.47, 350, 5],
    ['named', [47, 72, 99, 11], 66.7, 550, 1],
  ]) {
    sharedTest(`${folder} has the geometry it was made with`, async () => {
      const description = await described(sharedPath('stir', folder, 'prompts.hs'))
      expect(description).toMatchObject({ shape, warnings: [], scanner: { tof: { fwhmPs } } })
      expect(description.scanner.segments).toHaveLength(segments)
      expect(description.scanner.tof.binWidthMm).toBeCloseTo(binWidthMm, 2)
    })
  }

  sharedTest('prompts are attenuation factors times the unattenuated data', async () => {
    const read = async (name) => readWhole(await openSinogram(sharedPath('stir/ring3d', `${name}.hs`)))
    const [prompts, factors, plain] = await Promise.all(['prompts', 'attenuation_factors', 'unattenuated'].map(read))
    expect(prompts.every((value, at) => Math.abs(value - factors[Math.floor(at / 9)] * plain[at]) < 1e-5)).toBe(true)
  })

  sharedTest('totals', async () => {
    expect((await described(sharedPath('stir/ring2d/prompts_noisy.hs'))).sum).toBe(4_002_265)
    const small = await described(sharedPath('public/raw-interfile/smalllong.hs'))
    expect(small).toMatchObject({ shape: [27, 64, 75], scanner: { radialSpacingMm: 3, tof: null } })
    expect(small.sum).toBeCloseTo(102736.761, 2)
  })

  sharedTest("a header's TOF bin size wins over the named scanner's", () => {
    for (const [name, binPs] of [
      ['TOF_template.hs', 13.02],
      ['PET_TOF_Interfile_header_Signa_PETMR.hs', 6.84615],
    ]) {
      const header = new InterfileHeader(name, readFileSync(sharedPath('public/raw-interfile', name), 'utf8'))
      const segments = [{ minRingDifference: -1, maxRingDifference: 1, planes: 89 }]
      const { tof } = scannerOf(header, { views: 224, radialBins: 357, tofBins: 27, segments })
      expect(tof.binWidthMm).toBeCloseTo((13 * binPs * 0.299792458) / 2, 5)
    }
  })
})
