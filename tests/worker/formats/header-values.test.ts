// Values of images and acquisitions that cannot be right, and headers that have passed through other programs.
import { expect, test } from 'vitest'
import { centredGrid } from '../../../src-shared/scan/volume'
import { scannerIn } from '../../../src-worker/binning/scanner'
import { openAny, openImage, openSinogram } from '../../../src-worker/formats/open'
import { readSchedule } from '../../../src-worker/formats/schedule'
import { isSweepSummary } from '../../../src-worker/formats/sweep-file'
import { SWEEP_FORMAT } from '../../../src-shared/results/sweep'
import { readModelCard } from '../../../src-worker/inference/model-card'
import { imageObject } from '../../../src-worker/simulation/image-object'
import { readPlan } from '../../../src-worker/sweep/plan'
import {
  dicomBytes,
  interfileText,
  niftiBytes,
  npyBytes,
  packed,
  ramp,
  refusal,
  writeFiles,
} from '../../support/format-fixtures'
import { scratchFolders } from '../../support/shared-data'
import { IMAGE_KEYS, siemensFiles } from './interfile/fixtures'

const scratch = scratchFolders()
const written = (files) => writeFiles(scratch(), files)
const DATA = packed(ramp(6))
const interfile = (keys) => ({ 'a.hv': interfileText({ ...IMAGE_KEYS, ...keys }), 'a.v': DATA })
const metaImage = (line) => ({
  'a.mhd': `NDims = 3\nDimSize = 3 2 1\nElementType = MET_FLOAT\n${line}\nElementDataFile = a.raw\n`,
  'a.raw': DATA,
})
const nrrd = (lines) => ({
  'a.nhdr': `NRRD0004\ntype: float\ndimension: 3\nsizes: 3 2 1\nendian: little\nencoding: raw\n${lines}\ndata file: a.raw\n`,
  'a.raw': DATA,
})
const array = (json, shape = [1, 2, 3]) => ({ 'a.npy': npyBytes(shape, DATA), 'a.json': JSON.stringify(json) })
const siemens = (keys) => openSinogram(written(siemensFiles(keys)))

test.each([
  ['scaling factor (mm/pixel)[2]', (mm) => interfile({ 'scaling factor (mm/pixel) [2]': mm })],
  ['ElementSpacing', (mm) => metaImage(`ElementSpacing = 1 ${mm} 1`)],
  ['spacings', (mm) => nrrd(`spacings: 1 ${mm} 1`)],
  ['space directions', (mm) => nrrd(`space directions: (1,0,0) (0,${mm},0) (0,0,1)`)],
  ['voxelSizeMm.1', (mm) => array({ geometry: 'image', voxelSizeMm: [1, mm, 1] })],
  ['pixdim', (mm) => ({ 'a.nii': niftiBytes([84, packed([mm])]) })],
  ['spacing', (mm) => ({ 'a.dcm': dicomBytes({ spacing: `${mm}\\1` }) })],
])('a voxel of no image is refused by its key, %s', async (key, filesOf) => {
  expect((await openImage(written(filesOf(0.25)))).grid.spacingMm[1]).toBe(0.25)
  for (const mm of [1e-9, 2e9]) expect((await refusal(written(filesOf(mm)))).toLowerCase()).toContain(key.toLowerCase())
})

test.each([
  ['first pixel offset (mm)[1]', interfile({ 'first pixel offset (mm) [1]': 2e9 })],
  ['scanner centre', interfile({ 'MLAAS scanner centre in LPS (mm)': '{0,2e9,0}' })],
  ['"Offset"', metaImage('Offset = 0 0 -2e9')],
  ['"space origin"', nrrd('space directions: (1,0,0) (0,1,0) (0,0,1)\nspace origin: (2e9,0,0)')],
  ['centreMm.2', array({ geometry: 'image', voxelSizeMm: [1, 1, 1], centreMm: [0, 0, 2e9] })],
])('a place beyond any room is refused by its key, %s', async (key, files) => {
  expect(await refusal(written(files))).toContain(key)
})

test('the most unequal voxels that are read still make an object', () => {
  const image = { grid: centredGrid([3, 2, 1], [1e4, 1e-4, 1]), values: new Float32Array(6).fill(1) }
  // The axis runs along a voxel's edge, so the farthest centre lies 1.5 voxels from it.
  expect(imageObject(image, image).extent.radiusMm / 1.5e4).toBeCloseTo(1, 2)
})

test.each([
  ['scanner radius', 60_000],
  ['scanner radius', -160],
  ['crystals size axial', 1e-9],
  ['crystals size depth', 2e9],
  ['crystal gap axial', -7],
  ['rsectors first angle', 1e30],
  ['min angle difference', 200],
])("CASToR's %s of %d is refused by its key", async (key, value) => {
  const sizes = { 'crystals size depth': 20, 'crystals size transaxial': 4, 'crystals size axial': 4 }
  const keys = { 'scanner radius': 160, 'number of rsectors': 24, ...sizes, [key]: value }
  const path = written({
    'a.geom': Object.entries(keys)
      .map((entry) => `${entry.join(': ')}\n`)
      .join(''),
  })
  expect(await refusal(path, scannerIn)).toContain(`"${key}: ${value}"`)
})

test.each([
  ['Start time (s)', 1e30],
  ['Horizontal bed relative position (mm)', 2e9],
])("CASToR's %s of %d is refused by its key", async (key, value) => {
  const header = `Data filename: a.Cdf\nNumber of events: 2\nScanner name: A\n${key}: ${value}\n`
  const path = written({ 'a.Cdh': header, 'a.Cdf': DATA })
  expect(await refusal(path, async () => (await openAny(path)).open())).toContain(`"${key}: ${value}" fits no`)
})

test.each([
  ['patient weight (kg)', 72_500],
  ['isotope branching factor', 97],
  ['image duration (sec)', 1e-9],
  ['tracer activity at time of injection (bq)', 1e30],
  ['%energy window lower level (kev)', '435,5'],
  ['energy resolution', 11.5],
])('"%s := %s" is left out with a warning', async (key, value) => {
  const { acquisition, energy, warnings } = await siemens({ [key]: value })
  expect([acquisition, energy]).toEqual([undefined, undefined])
  expect(warnings).toEqual([expect.stringMatching(/It is left out\.$/)])
  expect(warnings[0]).toContain(`"${key} := ${value}"`)
})

test('a time of injection that cannot be read is told of', async () => {
  const at = (time) =>
    siemens({
      '%study date (yyyy:mm:dd)': '2020:03:14',
      '%study time (hh:mm:ss GMT+00:00)': '10:30:00',
      '%tracer injection date (yyyy:mm:dd)': '2020:03:14',
      '%tracer injection time (hh:mm:ss GMT+00:00)': time,
    })
  expect((await at('09:30:00')).acquisition.injectionS).toBe(-3600)
  expect((await at('9.30 am')).warnings.join()).toMatch(/injection time .* := 9.30 am" is not of that form/)
})

test('a Siemens sinogram has its energy window, also with a comment or a unit after it', async () => {
  const window = { '%energy window lower level (keV)': '425 ; measured', '%energy window upper level (keV)': '600 keV' }
  expect((await siemens(window)).energy).toEqual({ lowKev: 425, highKev: 600 })
})

test("a weight in grams is left out of a sinogram's JSON, with a warning", async () => {
  const sizes = { planes: 1, planeSpacingMm: 4, views: 2, radialBins: 3, radialSpacingMm: 4 }
  const json = {
    geometry: 'parallel',
    axes: ['view', 'radial'],
    ...sizes,
    acquisition: { weightKg: 72_500, doseMBq: 250 },
  }
  const { acquisition, warnings } = await openSinogram(written(array(json, [2, 3])))
  expect([acquisition, warnings]).toEqual([
    { doseMBq: 250 },
    [expect.stringContaining('"acquisition.weightKg" is 72500')],
  ])
})

test("a terminal's colours and padding NULs change no value", async () => {
  const { 'a.hv': text, ...data } = interfile({ 'name of data file': 'a.v\0' })
  const coloured = text.replace(/imagedata.*/, '\x1b[32m$&\x1b[0m')
  for (const files of [{ 'a.hv': coloured, ...data }, metaImage('ElementSpacing = 2.5 3 4\0')]) {
    const { grid, values } = await (await openImage(written(files))).read()
    expect([grid.spacingMm, [...values]]).toEqual([[2.5, 3, 4], ramp(6)])
  }
})

const sidecar = (changes) =>
  JSON.stringify({
    Units: 'Bq/mL',
    InjectedRadioactivity: 2,
    InjectedRadioactivityUnits: ' mCi ',
    FrameTimesStart: [0],
    FrameDuration: [60],
    ...changes,
  })

test('a sidecar is found in any letter case, and its words may have spaces around them', async () => {
  const { dosing } = await openImage(written({ 'a.nii': niftiBytes(), 'a.JSON': sidecar() }))
  expect(dosing).toEqual({ doseMBq: 74, durationS: 60 })
})

test.each([
  ['InjectedRadioactivity', 2.5e8],
  ['InjectedRadioactivityUnits', 'MBq.'],
  ['PatientWeight', 72_500],
])("a sidecar's %s of %s is told of, beside an image and as a schedule", async (key, value) => {
  const [files, said] = [{ 'a.json': sidecar({ [key]: value }) }, []]
  const { dosing, warnings } = await openImage(written({ 'a.nii': niftiBytes(), ...files }))
  expect([dosing, readSchedule(written(files), said)]).toEqual([undefined, { frames: '60' }])
  for (const texts of [warnings, said]) expect(texts.join()).toContain(`"${key}" is wrong (${JSON.stringify(value)})`)
})

test('an unknown key and an empty JSON file are named as such', async () => {
  const channel = { quantity: 'mu', unit: '1/cm' }
  const card = { dimensions: 2, channels: [channel], output: { unit: '1/cm', scael: 2 } }
  const model = written({ 'a.onnx': '', 'a.json': JSON.stringify(card) })
  expect(() => readModelCard(model)).toThrow('"output.scael" is no known key')
  expect(await refusal(written({ 'a.json': '', 'a.bin': DATA }))).toMatch(/a\.json is empty/)
})

test("a sweep's files may have their keys sorted and their endings in capitals", async () => {
  const summary = JSON.stringify({ cases: ramp(200), format: SWEEP_FORMAT })
  expect(isSweepSummary(written({ 'SWEEP.JSON': summary }))).toBe(true)
  expect((await readPlan(written({ 'noise.JSON': '{"inputs": {"phantom": "nema"}}' }))).name).toBe('noise')
})

test('a message names only the first few of many headers', async () => {
  const headers = ramp(30).map((n) => [`h${n + 10}.hv`, interfile()['a.hv']])
  expect(await refusal(written({ 'a.v': DATA, ...Object.fromEntries(headers) }))).toMatch(/h17\.hv and 22 more\.$/)
})
