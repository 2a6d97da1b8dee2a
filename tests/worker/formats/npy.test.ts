import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { readWhole } from '../../../src-shared/scan/sinogram'
import { createSinogramWriter } from '../../../src-worker/formats/arrays/sinogram-writer'
import { writeNpy } from '../../../src-worker/formats/numpy/npy'
import { openImage, openInput, openSinogram } from '../../../src-worker/formats/open'
import { described, npyBytes, packed, ramp, refusal, writeFiles } from '../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'

const scratch = scratchFolders()

const KEYS = {
  geometry: 'parallel',
  axes: ['plane', 'view', 'radial', 'tof'],
  planes: 2,
  planeSpacingMm: 3,
  views: 3,
  radialBins: 4,
  radialSpacingMm: 2,
  tofBins: 5,
  tofBinWidthMm: 30,
  tofFwhmPs: 400,
}
const ARRAY = npyBytes([2, 3, 4, 5], packed(ramp(120)))
const json = (changes = {}) => JSON.stringify({ ...KEYS, ...changes }, null, 2)
const pair = (text = json(), array = ARRAY) => writeFiles(scratch(), { 'prompts.npy': array, 'prompts.json': text })

describe('sinograms', () => {
  test.each([
    [['plane', 'view', 'radial', 'tof'], false],
    [['tof', 'plane', 'view', 'radial'], false],
    [['radial', 'tof', 'plane', 'view'], false],
    [['view', 'radial', 'plane', 'tof'], true],
  ])('axes %j, Fortran order %s', async (axes, fortran) => {
    // Large enough to be read in several slabs, over short and long gaps.
    const sizes = { plane: 2, view: 70, radial: 130, tof: 5 }
    const strides = { plane: 70 * 650, view: 650, radial: 5, tof: 1 }
    const values = (fortran ? axes.toReversed() : axes).reduce(
      (starts, axis) => starts.flatMap((start) => ramp(sizes[axis]).map((index) => start + index * strides[axis])),
      [0],
    )
    const shape = axes.map((axis) => sizes[axis])
    const array = npyBytes(shape, packed(values, 'DoubleBE'), { descr: '>f8', fortran })
    const whole = readWhole(await openSinogram(pair(json({ axes, views: 70, radialBins: 130 }), array)))
    expect(whole.findIndex((value, index) => value !== index)).toBe(-1)
  })

  test('the JSON or the folder stands for the array', async () => {
    const folder = dirname(pair(Buffer.from(`\ufeff${json().replace('radialBins', 'radial_bins')}`, 'utf16le')))
    for (const path of [folder, join(folder, 'prompts.json')]) {
      expect(await described(path)).toMatchObject({ shape: [2, 3, 4, 5], sum: 7140, calibration: 1, warnings: [] })
    }
  })

  test('one TOF bin is no TOF', async () => {
    const input = await openSinogram(pair(json({ tofBins: 1 }), npyBytes([2, 3, 4, 1], packed(ramp(24)))))
    expect(input.scanner.tof).toBeNull()
    expect([...readWhole(input)]).toEqual(ramp(24))
  })

  test('a misspelt key gets a warning', async () => {
    expect((await openSinogram(pair(json({ calibraton: 2 })))).warnings.join()).toMatch(/"calibraton" is unknown/)
  })

  test.each([
    [json({ views: 4, radialBins: 3 }), /shape 2 x 3 x 4 x 5 but prompts\.json describes 2 x 4 x 3 x 5/],
    [json({ tofFwhmPs: undefined }), /"tofFwhmPs" is missing/],
    [json({ radialSpacingMm: -2 }), /"radialSpacingMm" is -2/],
    [json({ views: '3' }), /"views" is "3" \(expected number/],
    [json({ axes: ['view', 'radial', 'tof'] }), /"axes" has no "plane"/],
    [json({ axes: ['view', 'view', 'radial', 'tof'] }), /each axis may appear once/],
    [json().replace('400', '400;'), /not valid JSON/],
    ['[]', /not hold a JSON object/],
  ])('bad JSON %#', async (text, cause) => expect(await refusal(pair(text))).toMatch(cause))

  test('half a pair is refused', async () => {
    expect(await refusal(writeFiles(scratch(), { 'a.npy': ARRAY }), openSinogram)).toMatch(/a\.json is missing/)
    expect(await refusal(writeFiles(scratch(), { 'a.json': json() }))).toMatch(/a\.npy is not beside it/)
  })

  test('an array cut anywhere is refused', async () => {
    expect(await refusal(pair(json(), ARRAY.subarray(0, 600)))).toMatch(/holds 600 bytes but its header describes 608/)
    for (const length of [0, 3, 7, 11, 60, 127, 128]) await refusal(pair(json(), ARRAY.subarray(0, length)))
  })

  sharedTest("a ring scanner's data survives writing", async () => {
    const source = await openSinogram(sharedPath('stir/ring3d/prompts.hs'))
    const path = join(scratch(), 'copy.npy')
    const writer = createSinogramWriter(path, source)
    const values = new Float32Array(47 * 55 * 9)
    for (const view of ramp(64).reverse()) {
      source.readView(view, values)
      writer.writeView(view, values)
    }
    writer.close()
    const copy = await openSinogram(path)
    expect(copy).toMatchObject({ scanner: source.scanner, placement: source.placement, lengthUnit: 'voxel' })
    expect(Buffer.from(readWhole(copy).buffer).equals(Buffer.from(readWhole(source).buffer))).toBe(true)
  })
})

describe('arrays', () => {
  test('an array is an image of [z, y, x] without a position', async () => {
    const image = await openImage(writeFiles(scratch(), { 'a.npy': npyBytes([2, 3, 4], packed(ramp(24))) }))
    expect(image).toMatchObject({ positioned: false, grid: { size: [4, 3, 2] } })
  })

  sharedTest("NumPy's files in both byte orders and both storage orders", async () => {
    const path = (name) => sharedPath('public/npy/ndarray-npy', `example_${name}.npy`)
    for (const endian of ['big', 'little']) {
      for (const order of ['fortran', 'standard']) {
        expect([...(await (await openInput(path(`f64_${endian}_endian_${order}`))).read())]).toEqual(ramp(24))
      }
    }
    expect((await described(path('bool_standard'))).sum).toBe(14)
    expect((await described(sharedPath('public/npy/npyz/f-order.npy'))).sum).toBe(84)
    expect(await refusal(path('c64_little_endian_standard'))).toMatch(/<c16/)
    expect(await refusal(sharedPath('public/npy/npyz/structured.npy'))).toMatch(/records/)
  })

  sharedTest('the writer gives the bytes that NumPy gave', async () => {
    const original = await openInput(sharedPath('analytic/activity.npy'))
    const path = join(scratch(), 'a.npy')
    await writeNpy(path, await original.read(), original.shape)
    expect(readFileSync(path).equals(readFileSync(original.path))).toBe(true)
    expect((await described(path)).sum).toBeCloseTo(1861.7, 2)
  })
})
