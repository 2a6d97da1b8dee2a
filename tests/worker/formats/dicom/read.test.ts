import { readdirSync } from 'node:fs'
import { dirname } from 'node:path'
import { expect, test } from 'vitest'
import { sameGrid } from '../../../../src-shared/scan/volume'
import { sourceAt } from '../../../../src-worker/formats/bytes/source'
import { dicomHandler } from '../../../../src-worker/formats/dicom/series'
import { openImage } from '../../../../src-worker/formats/open'
import { described, dicomBytes, ramp, refusal, writeFiles } from '../../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../../support/shared-data'
import { bare, inputsOf, petSlice, valuesOf } from './files'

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
  expect((await openImage(series(at(0, 2), { '9.dcm': '' }))).warnings.join()).toMatch(/Left out.*cut short/)
})

test.each([
  ['a gap', at(0, 2, 4, 8), /at 4 and 8 mm lie 4 mm apart.*slice is missing/],
  ['a doubled slice', at(0, 2, 2), /both lie at 2 mm/],
  ['two pixel sizes', [{}, { z: 2, spacing: '2\\2' }], /differ in size, pixel spacing/],
  ['a slice that lies aside', [{}, { z: 2, x: -5 }, { z: 4 }], /shifted sideways/],
  ['more shear than a gantry gives', [{}, { z: 2, x: -5 }], /sheared.*3D Slicer/],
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
  ['petct-sarcoma/CT', { shape: [198, 202, 59], tubeVoltageKv: 140 }, -523058985, [159, 84, 39]],
  ['petct-sarcoma/PET', { shape: [41, 43, 59], units: 'SUV (g/ml)' }, 69688.7457, [6, 23, 58]],
  ['pet-siemens/2.dcm', { shape: [168, 168, 1] }, 4569657.96, [85, 90, 0]],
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

const publicFiles = (folder, pattern) =>
  readdirSync(sharedPath('public', folder))
    .filter((name) => pattern.test(name))
    .map((name) => sharedPath('public', folder, name))

sharedTest('all eleven transfer syntaxes give the published values', async () => {
  const paths = publicFiles('dicom-encodings', /\.dcm$/)
  expect(paths).toHaveLength(11)
  for (const path of paths) {
    const { min, max, sum } = await described(path)
    const stored = [min + 1024, max + 1024, sum + 1024 * 512 ** 2]
    if (path.endsWith('.91.dcm')) expect(stored[2] / 19626368).toBeCloseTo(1, 4)
    else expect(stored, path).toEqual(path.endsWith('.81.dcm') ? [-2001, 2401, 19673724] : [-2000, 2402, 19640763])
  }
})

sharedTest('multi-frame files give the published values', async () => {
  for (const path of publicFiles('dicom-multiframe', /^emri/)) {
    expect(await described(path), path).toMatchObject({ shape: [64, 64, 10], min: 0, max: 467, sum: 4493276 })
    expect((await openImage(path)).positioned).toBe(false)
  }
  const [path] = publicFiles('dicom-multiframe', /^eCT/)
  expect(await described(path)).toMatchObject({
    shape: [512, 512, 2],
    max: 1196 - 1024,
    sum: 199249408 - 2048 * 512 ** 2,
  })
  const { grid } = await openImage(path)
  expect([grid.originMm[2], grid.axes[2][2], grid.spacingMm[2]]).toEqual([-149, -1, 10])
})

test('sagittal slices without preamble are stacked along their normal', async () => {
  const slice = (x, RescaleSlope) => ({
    ImagePositionPatient: [x, 0, 0],
    ImageOrientationPatient: [0, 1, 0, 0, 0, -1],
    RescaleSlope,
  })
  const [image] = inputsOf(scratch(), [slice(2, 0.5), slice(0, 0.25), slice(4, 1)]).images
  expect(image.grid).toMatchObject({
    originMm: [4, 0, 0],
    axes: [
      [0, 1, 0],
      [0, 0, -1],
      [-1, 0, 0],
    ],
  })
  expect(await valuesOf(image)).toEqual([1, 2, 0.5, 1, 0.25, 0.5])
})

test.each([
  ['image index', (frame, z) => ({ NumberOfSlices: 2, ImageIndex: 2 * frame + z + 1 }), 'frame'],
  ['trigger time', (frame) => ({ TriggerTime: 100 * frame }), 'gate'],
  ['a clock that passes midnight', (frame) => ({ AcquisitionTime: ['235900', '000100'][frame] }), 'frame'],
  ['passes over two beds', (frame, z) => ({ FrameReferenceTime: 2 * frame + z }), 'frame'],
])('frames are told apart by %s', async (_, marks, noun) => {
  const { images } = inputsOf(
    scratch(),
    [1, 0].flatMap((frame) => [0, 1].map((z) => ({ z, RescaleSlope: frame + 1, ...marks(frame, z) }))),
  )
  expect(images.map(({ label }) => label)).toEqual([1, 2].map((n) => `PET series 3, ${noun} ${n}, 2 slices`))
  expect(await valuesOf(images[1])).toEqual([2, 4, 2, 4])
})

test('enhanced PET has a position and a slope for each frame', async () => {
  const group = (z, RescaleSlope) => ({
    PlanePositionSequence: [{ ImagePositionPatient: [0, 0, z] }],
    PixelValueTransformationSequence: [{ RescaleSlope }],
  })
  const [image] = inputsOf(scratch(), [
    {
      NumberOfFrames: 2,
      PixelData: [1, 2, 3, 4],
      PerFrameFunctionalGroupsSequence: [group(5, 10), group(1, 0.5)],
      SharedFunctionalGroupsSequence: [
        { RealWorldValueMappingSequence: [{ MeasurementUnitsCodeSequence: [{ CodeValue: 'Bq/ml' }] }] },
      ],
    },
  ]).images
  expect(image.units).toBe('Bq/ml')
  expect(await valuesOf(image)).toEqual([1.5, 2, 10, 20])
})

test('strays and bad series hide no other, and only identity() names the patient', () => {
  const { images, faults } = inputsOf(scratch(), [
    ...at(0, 2, 4, 8),
    { SeriesInstanceUID: '1.2.4' },
    petSlice({ SeriesInstanceUID: '1.2.4', z: 2 }).subarray(0, -1),
    { SeriesInstanceUID: '1.2.5', Modality: 'CT' },
    { SOPClassUID: '1.2.840.10008.5.1.4.1.1.88.11', PixelData: undefined },
    Buffer.from('notes'),
  ])
  expect(faults.map(String)).toEqual([expect.stringMatching(/slice is missing/), expect.stringMatching(/cut short/)])
  expect(images).toMatchObject([{ label: 'CT series 3, 1 slice', units: 'HU' }])
  expect(JSON.stringify(images)).not.toMatch(/ller/)
  expect(images[0].identity()).toEqual({ PatientName: 'Müller^Jo' })
})

test('a copied file and a missing last slice get warnings', () => {
  const slices = [0, 1, 1].map((z) => ({ z, SOPInstanceUID: `1.${z}`, NumberOfSlices: 3 }))
  expect(inputsOf(scratch(), slices).images[0].warnings.join()).toMatch(/1 doubled slice.*2 of the scan's 3/)
})

test('a DICOMDIR gives the files that it lists, in any letter case, and none outside its folder', async () => {
  const outside = writeFiles(scratch(), { IM2: petSlice({ z: 2 }) })
    .split(/[\\/]/)
    .slice(-2)
  const storageClass = Buffer.from('\x02\0\x02\0UI\x14\x001.2.840.10008.1.3.10', 'latin1')
  const records = bare({
    DirectoryRecordSequence: ['IM0', 'IM1', ['..', ...outside]].map((ReferencedFileID) => ({ ReferencedFileID })),
  })
  const DICOMDIR = Buffer.concat([Buffer.alloc(128), Buffer.from('DICM'), storageClass, records])
  const image = await dicomHandler(
    sourceAt(writeFiles(scratch(), { DICOMDIR, im0: petSlice(), IM1: petSlice({ z: 1 }) })),
  )
  expect(image.grid.size).toEqual([2, 1, 2])
  expect(image.warnings.join()).toMatch(/1 file that cannot be found/)
})

test.each([
  ['Siemens list mode', petSlice({ SOPClassUID: '1.3.12.2.1107.5.9.1', PixelData: undefined }), /raw data.*nm_extract/],
  ['a .ptd file', Buffer.concat([Buffer.alloc(999, 7), Buffer.from('LARGE_PET_LM_RAWDATA')]), /raw data/],
  [
    'a structure set',
    petSlice({ SOPClassUID: '1.2.840.10008.5.1.4.1.1.481.3', PixelData: undefined }),
    /RT structure set/,
  ],
])('%s is named', async (_, bytes, cause) =>
  expect(await refusal(writeFiles(scratch(), { file: bytes }))).toMatch(cause),
)
