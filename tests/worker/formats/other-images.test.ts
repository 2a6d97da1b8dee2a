// MetaImage, NRRD, Analyze, other dialects of Interfile, and tilted or padded slices.
import { deflateSync, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { InputError } from '../../../src-shared/errors'
import { indexAt } from '../../../src-shared/scan/volume'
import { openAll, openImage, openInput } from '../../../src-worker/formats/open'
import { checksumsOf } from '../../../src-worker/results/checksums'
import { described, interfileText, niftiBytes, packed, ramp, refusal, writeFiles } from '../../support/format-fixtures'
import { scratchFolders } from '../../support/shared-data'
import { inputsOf, petSlice, valuesOf } from './dicom/files'

const scratch = scratchFolders()
const written = (files) => writeFiles(scratch(), files)
const joined = (text, bytes) => Buffer.concat([Buffer.from(text), bytes])
const SHORTS = packed(ramp(24), 'Int16BE')

const META = `NDims = 3\nDimSize = 2 3 4\nElementSpacing = 2 3 4\nOffset = 1 2 3\nTransformMatrix = 0 1 0 -1 0 0 0 0 1
ElementType = MET_SHORT\nElementByteOrderMSB = True\n`
const NRRD = `NRRD0004\n# a comment\ntype: short\ndimension: 3\nsizes: 2 3 4\nspace: right-anterior-superior\nendian: big
space directions: (0,-2,0) (3, 0, 0) (0,0,4)\nspace origin: (-1,-2,3)\nmodality:=CT\n`
const FILES = {
  'an .mha': { 'a.mha': joined(`${META}ElementDataFile = LOCAL\n`, SHORTS) },
  'a compressed .mha': {
    'a.mha': joined(`${META}CompressedData = True\nElementDataFile = LOCAL\n`, deflateSync(SHORTS)),
  },
  'an .mhd whose data ends its file': {
    'a.mhd': `${META}HeaderSize = -1\nElementDataFile = b c.raw`,
    'b c.raw': joined('skipped', SHORTS),
  },
  'an .nrrd': { 'a.nrrd': joined(`${NRRD}encoding: raw\n\n`, SHORTS) },
  'an .nrrd with Windows line ends': {
    'a.nrrd': joined(`${NRRD}encoding: gzip\n\n`.replaceAll('\n', '\r\n'), gzipSync(SHORTS)),
  },
  'the data of an .nhdr': {
    'a.raw.gz': gzipSync(joined('skip', SHORTS)),
    'a.nhdr': `${NRRD}encoding: gz\nbyte skip: 4\ndata file: a.raw.gz\n`,
  },
}

test.each(Object.entries(FILES))('%s is read, with its axes', async (_, files) => {
  const image = await openImage(written(files))
  expect([await valuesOf(image), image.warnings]).toEqual([ramp(24), []])
  expect(image.grid).toEqual({
    size: [2, 3, 4],
    spacingMm: [2, 3, 4],
    originMm: [1, 2, 3],
    axes: [
      [0, 1, 0],
      [-1, 0, 0],
      [0, 0, 1],
    ],
  })
})

test.each([
  [`${META}ElementNumberOfChannels = 3\nElementDataFile = LOCAL\n`, /line 8.*Channels = 3.*not supported/],
  [`${META}ElementDataFile = LIST\n`, /several files/],
  [`${META.replace('= 2 3 4\nOffset', '= 2,5 3 4\nOffset')}ElementDataFile = LOCAL\n`, /line 3.*decimal points/],
  [`${META.replace('2 3 4', '2 3 5')}ElementDataFile = LOCAL\n`, /cut short/],
  [`${NRRD}encoding: bzip2\n\n`, /bzip2.*not supported/],
  [`${NRRD.replace('endian: big', '')}encoding: raw\n\n`.replace('\n\ns', '\ns'), /no value for "endian"/],
  [`${NRRD}kinds: list domain domain\nencoding: raw\n\n`, /several values/],
])('header %# is refused', async (text, cause) =>
  expect(await refusal(written({ a: joined(text, SHORTS) }))).toMatch(cause),
)

test('a damaged MetaImage or NRRD is read or refused, and never crashes', async () => {
  const folder = scratch()
  const whole = Object.values(FILES).flatMap((files) => (Object.keys(files).length === 1 ? Object.values(files) : []))
  const damage = fc.tuple(
    fc.constantFrom(...whole),
    fc.array(fc.tuple(fc.nat(), fc.constantFrom(...'0199-.e( \n\0')), { minLength: 1, maxLength: 3 }),
  )
  const property = fc.asyncProperty(damage, async ([original, changes]) => {
    const bytes = Buffer.from(original)
    for (const [at, letter] of changes) bytes.write(letter, at % bytes.length)
    await described(writeFiles(folder, { a: bytes })).catch((error) => expect(error).toBeInstanceOf(InputError))
  })
  await fc.assert(property, { seed: 1, numRuns: 600 })
})

test.each([
  ['a NIfTI pair', 'ni1', 'NIfTI-1'],
  ['an Analyze image, with the slope of SPM', '\0\0\0', 'Analyze'],
])('%s is read from either file', async (_, magic, format) => {
  const bytes = niftiBytes([344, Buffer.from(magic)], [108, packed([0, 2])])
  const files = { 'a.hdr': bytes.subarray(0, 348), 'a.img': bytes.subarray(352) }
  for (const path of [written(files), written(files).replace(/hdr$/, 'img')])
    expect(await described(path)).toMatchObject({ format, shape: [2, 3, 4], spacingMm: [2, 3, 4], max: 46 })
  expect(await refusal(written({ 'a.hdr': files['a.hdr'] }))).toMatch(/a\.img does not exist/)
})

const IMAGE_33 = {
  'name of data file': 'a.i33',
  'imagedata byte order': 'BIGENDIAN',
  'number format': 'signed integer',
  'number of bytes per pixel': 2,
  'matrix size [1]': 2,
  'matrix size [2]': 3,
  'total number of images': 4,
  'scaling factor (mm/pixel) [1]': 4,
  'scaling factor (mm/pixel) [2]': 4,
  'slice thickness (pixels)': 1,
  'centre-centre slice separation (pixels)': 0.5,
}
const interfile = (keys) => written({ 'a.h33': interfileText({ ...IMAGE_33, ...keys }), 'a.i33': SHORTS })

test('Interfile 3.3 is centred, has its slices apart in pixels, and counts those of all frames', async () => {
  expect(await described(interfile({}))).toMatchObject({ spacingMm: [4, 4, 2], originMm: [-2, -4, 3], warnings: [] })
  const { inputs } = await openAll(interfile({ 'number of slices': 2 }))
  expect(await Promise.all(inputs.map(valuesOf))).toEqual([ramp(12), ramp(12, 12)])
})

test.each([
  [{ 'NUD/rescale slope': 2, 'quantification units': 3 }, 46, /quantification units := 3" is not applied/],
  [{ 'rescale intercept': 5 }, 23, /rescale intercept := 5" is not applied/],
  [{ 'data rescale slope': 3, 'data  rescale slope': 2 }, 46, /lines 13 and 14 .* different values/],
])('%j is not passed over in silence', async (keys, max, said) =>
  expect(await described(interfile(keys))).toMatchObject({ max, warnings: [expect.stringMatching(said)] }),
)

test.each([
  [{ 'data compression': 'huffman' }, /huffman.*not supported/],
  [{ 'data starting block': 1, 'data offset in bytes': 8 }, /2048 bytes.*is 8/],
  [{ 'process status': 'Acquired', 'number of projections': 4 }, /SPECT projections/],
])('%j is refused', async (keys, cause) => expect(await refusal(interfile(keys))).toMatch(cause))

test('an sform and a qform that mirror each other are pointed out', async () => {
  const bytes = niftiBytes([252, packed([1, 1], 'Int16LE')], [280, packed([-2, 0, 0, 0, 0, 3, 0, 0, 0, 0, 4, 0])])
  expect((await openImage(written({ 'a.nii': bytes }))).warnings).toEqual([expect.stringMatching(/mirror each other/)])
})

test('in a tilted stack each pixel keeps its place, from DICOM and from NIfTI', async () => {
  const slices = ramp(3).map((z) => ({ ImagePositionPatient: [-10 - 3 * z, -20, 6 * z], PixelData: [z + 1, z + 11] }))
  const dicom = await inputsOf(scratch(), slices).images[0].read()
  const sheared = niftiBytes(
    [254, packed([1], 'Int16LE')],
    [280, packed([2, 0, 0, 0, 0, 3, 3, 0, 0, 0, 4, 0])],
    [76, packed([1, 2, 3, 5])],
  )
  const nifti = await (await openImage(written({ 'a.nii': sheared }))).read()
  function valueAt({ grid, values }, positionMm) {
    const [x, y, z] = indexAt(grid, positionMm).map(Math.round)
    return values[(z * grid.size[1] + y) * grid.size[0] + x]
  }
  expect(
    [
      [-10, -20, 0],
      [-16, -20, 12],
      [-13, -20, 12],
      [-7, -20, 12],
    ].map((mm) => valueAt(dicom, mm)),
  ).toEqual([1, 3, 13, 0])
  expect(
    [
      [-2, 0, 0],
      [-2, -15, 12],
    ].map((mm) => valueAt(nifti, mm)),
  ).toEqual([1, 23])
})

test('padding is air at the ends of a row, but metal of the same value inside it stays', async () => {
  const ct = { Modality: 'CT', Columns: 6, PixelData: [4095, 4090, 1024, 4095, 24, 4095], RescaleIntercept: -1024 }
  const { images } = inputsOf(scratch(), [{ ...ct, PixelPaddingValue: 4095, PixelPaddingRangeLimit: 4090 }])
  expect(await valuesOf(images[0])).toEqual([-1000, -1000, 0, 3071, -1000, -1000])
})

test('what reaches a report names no DICOM file', async () => {
  const folder = scratch()
  const other = petSlice({ SeriesInstanceUID: '1.2.4' })
  writeFiles(folder, { 'Doe is 1': petSlice(), 'Doe has 2': other.subarray(0, -2), 'Doe 3.dcm': 'damaged' })
  const input = await openInput(folder)
  expect(input.warnings.filter((warning) => warning.startsWith('Left out:'))).toHaveLength(2)
  expect(JSON.stringify([input.warnings, await checksumsOf({ input })])).not.toContain('Doe')
})
