import { readdirSync } from 'node:fs'
import { dirname } from 'node:path'
import { expect, test } from 'vitest'
import { sameGrid } from '../../src-shared/volume'
import { openImage } from '../../src-worker/formats/open'
import { described, dicomBytes, ramp, refusal, writeFiles } from '../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../support/shared-data'

const scratch = scratchFolders()

function series(slices, others = {}) {
  const files = Object.fromEntries(slices.map((slice, index) => [`${index}.dcm`, dicomBytes(slice)]))
  return dirname(writeFiles(scratch(), { ...files, ...others }))
}
const at = (...heights) => heights.map((z) => ({ z }))

test('slices are sorted by position and keep their own slopes', async () => {
  const folder = series([{ z: 9, slope: 2 }, { z: 5 }], { 'notes.txt': 'not a slice' })
  const { grid, values } = await (await openImage(folder)).read()
  expect(grid).toMatchObject({ size: [3, 2, 2], spacingMm: [3, 2, 4], originMm: [-10, -20, 5] })
  expect([...values]).toEqual([0, 1, 2, 3, 4, 5, 0, 2, 4, 6, 8, 10])
})

test('bits above BitsStored are dropped', async () => {
  const image = await openImage(series([{ bitsStored: 12, pixels: [0x0fff, 0xf001, 0x0800, 0x07ff, 0, 0xffff] }]))
  expect([...(await image.read()).values]).toEqual([-1, 1, -2048, 2047, 0, -1])
})

test('a .dcm file that is no DICOM gets a warning', async () => {
  expect((await openImage(series(at(0, 2), { '9.dcm': '' }))).warnings.join()).toMatch(/9\.dcm has no DICOM signature/)
})

test.each([
  ['a gap', at(0, 2, 4, 8), /2\.dcm and 3\.dcm lie 4 mm apart.*slice is missing/],
  ['a doubled slice', at(0, 2, 2), /both lie at 2 mm/],
  ['two series', [{}, { series: '1.2.4' }], /2 DICOM series/],
  ['two pixel sizes', [{}, { z: 2, spacing: '2\\2' }], /differ in size, pixel spacing/],
  ['a tilted stack', [{}, { z: 2, x: -5 }], /shifted sideways/],
  ['a decimal comma', [{ spacing: '2,5\\2,5' }], /PixelSpacing is not valid/],
  ['no orientation', [{ orientation: '' }], /ImageOrientationPatient is missing/],
  ['too few pixels', [{ pixels: ramp(5) }], /its header describes/],
])('%s is refused', async (_, slices, cause) => expect(await refusal(series(slices))).toMatch(cause))

test('a slice cut at any byte is refused', async () => {
  const bytes = dicomBytes({})
  const folder = scratch()
  for (const length of ramp(bytes.length)) await refusal(writeFiles(folder, { 'a.dcm': bytes.subarray(0, length) }))
})

test('a slice damaged at any byte is read or refused, and never crashes', async () => {
  const folder = scratch()
  for (const index of ramp(dicomBytes({}).length - 132, 132)) {
    for (const value of [0, 1, 0xff]) {
      const path = writeFiles(folder, { 'a.dcm': dicomBytes({}).fill(value, index, index + 1) })
      await described(path).catch((error) => expect(error.name, `byte ${index}: ${error}`).toBe('InputError'))
    }
  }
})

for (const [name, facts, sum, [column, row, slice]] of [
  [
    'petct-thorax/CT',
    { shape: [512, 512, 32], originMm: [-239.5, -239.5, 461.25], units: 'HU', tubeVoltageKv: 120, min: -3024 },
    -9.34149429e9,
    [112, 329, 31],
  ],
  ['petct-thorax/PET', { shape: [128, 128, 24], units: 'Bq/ml', modality: 'PT' }, 149120680, [75, 65, 11]],
  ['petct-sarcoma/PET_original', { shape: [128, 128, 59] }, 491967441, [65, 68, 58]],
  ['pet-nema-iq/PET', { shape: [192, 192, 24] }, 509517846, [111, 121, 14]],
  ['pet-siemens/1.dcm', { shape: [168, 168, 1], spacingMm: [4.07283, 4.07283, 5] }, 2497810.83, [88, 95, 0]],
]) {
  sharedTest(`${name} reads as in pydicom`, async () => {
    const description = await described(sharedPath('public', name))
    expect(description).toMatchObject(facts)
    expect(description.sum / sum).toBeCloseTo(1, 7)
    const { values } = await (await openImage(description.path)).read()
    expect(values[(slice * facts.shape[1] + row) * facts.shape[0] + column]).toBe(description.max)
  })
}

sharedTest('a series and its published NIfTI copy agree', async () => {
  const read = async (name) => (await openImage(sharedPath('public/petct-sarcoma', name))).read()
  const [dicom, nifti] = await Promise.all(['PET', 'nifti/PET_image.nii.gz'].map(read))
  expect(sameGrid(dicom.grid, nifti.grid)).toBe(true)
  expect(dicom.values.every((value, index) => Math.abs(value - nifti.values[index]) < 1e-4)).toBe(true)
})

sharedTest('plain transfer syntaxes are read, and the others refused by name', async () => {
  for (const name of readdirSync(sharedPath('public/dicom-encodings')).filter((entry) => entry.endsWith('.dcm'))) {
    const path = sharedPath('public/dicom-encodings', name)
    if (/_(Big|Little)Endian/.test(name)) expect((await described(path)).sum).toBe(19640763 - 1024 * 512 ** 2)
    else expect(await refusal(path)).toMatch(/compressed DICOM/)
  }
  expect(await refusal(sharedPath('public/dicom-multiframe/eCT_Supplemental.dcm'))).toMatch(/multi-frame/)
})
