// Three beds from our own simulator, as one image in Bq/ml and SUV.
import { execFileSync, spawnSync } from 'node:child_process'
import { copyFileSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { measure, open, reconstruct, simulate } from '../../../src-main/library'
import { centredGrid, slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { mlaas, reportIn, succeeds, valuesOf } from '../../support/cli'
import { changeHeaders, copyOf, simulateExam, stemsOf, steppedList } from '../../support/exams'
import { checkedTest, PYTHON } from '../../support/checkers'
import { writeFiles } from '../../support/format-fixtures'
import { scratchFolders, sharedTest } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

const scratch = scratchFolders()
const [exam, result] = [scratch(), scratch()]
const OSEM = ['--method', 'osem', '--mu', join(exam, 'truth/attenuation-map.nii.gz'), '--backend', 'cpu']
const QUICK = [...OSEM, '--scatter', 'none', '--iterations', 4]
/** 70 kg, and 250 MBq of F-18 an hour before. */
const SUV_PER_BQ_ML = 70_000 / (250e6 * 2 ** (-3600 / 6586.2))
let truth

beforeAll(async () => {
  await simulateExam(exam)
  truth = await valuesOf(exam, 'truth/activity.nii.gz')
  await succeeds('reconstruct', exam, ...QUICK, '-o', result)
})

async function reconstructed(folder, ...flags) {
  const out = scratch()
  await succeeds('reconstruct', folder, ...flags, '-o', out)
  return { report: reportIn(out), values: await valuesOf(out, 'activity.nii.gz') }
}

function each(folder, stems, act) {
  for (const stem of stems) for (const ending of ['.npy', '.json']) act(join(folder, stem + ending), ending, stem)
}

test('without a map, the beds become one image with one scale', async () => {
  const { report, values } = await reconstructed(exam, '--couch', 'none', '--backend', 'cpu', '--iterations', 3)
  expect([report.units, report.warnings]).toEqual(['Bq/ml', []])
  expect(report.beds.map(({ startS }) => startS)).toEqual([0, 130, 260])
  const [found, wanted] = [values, truth].map((image) => slicesOf(image.subarray(121 ** 2), 3).map(sumOf))
  const ratios = found.map((sum, third) => sum / wanted[third])
  expect(Math.abs(sumOf(values) / sumOf(truth) - 1)).toBeLessThan(2 * report.totalUncertainty)
  expect(Math.max(...ratios) - Math.min(...ratios)).toBeLessThan(0.04)
})

test('an Interfile image that states no centre is measured amid the beds, where a run takes it to lie', async () => {
  const [reference, moved] = [join(scratch(), 'truth.hv'), scratch()]
  await succeeds('convert', join(exam, 'truth/activity.nii.gz'), reference)
  writeFileSync(reference, readFileSync(reference, 'utf8').replace(/^MLAAS.*centre.*\n/m, ''))
  const positions = reportIn(result).beds.map(({ bedPositionMm }) => bedPositionMm + 60)
  const flags = ['--method', 'osem', '--scatter', 'none', '--iterations', 1, '--bed-positions', positions.join()]
  await succeeds('reconstruct', exam, ...flags, '--map-iterations', 1, '-o', moved)
  const warningsAgainst = async (reference) => (await measure([moved], { reference })).warnings.join()
  expect(await warningsAgainst(join(exam, 'truth/activity.nii.gz'))).toContain('beyond')
  expect(await warningsAgainst(reference)).not.toContain('beyond')
})

test('with the true map it has the true Bq/ml, and its SUV beside it', async () => {
  const [values, suv] = [await valuesOf(result, 'activity.nii.gz'), await valuesOf(result, 'suv.nii.gz')]
  expect(Math.abs(sumOf(values) / sumOf(truth) - 1)).toBeLessThan(0.02)
  expect(sumOf(suv) / sumOf(values) / SUV_PER_BQ_ML).toBeCloseTo(1, 5)
  const { activity } = await open(result)
  expect(activity).toMatchObject({ units: 'Bq/ml', dosing: { weightKg: 70, doseMBq: 250, uptakeS: 3600 } })
})

test("names do not matter, and flags overrule the headers' nuclide and calibration", async () => {
  const folder = copyOf(exam, scratch())
  const names = { 1: 'knee', 2: 'arm', 3: 'chin' }
  each(folder, stemsOf(1, 2, 3), (path, ending, stem) =>
    renameSync(path, join(folder, `${names[stem.at(-1)]}_${stem.split('-')[0]}${ending}`)),
  )
  const factor = 2 * reportIn(result).calibration
  changeHeaders(
    folder,
    Object.values(names).map((name) => `${name}_prompts`),
    ({ acquisition }) => Object.assign(acquisition, { nuclide: 'C-11', halfLifeS: 1220 }),
  )
  const { values } = await reconstructed(folder, ...QUICK, '--nuclide', 'F-18', '--calibration', factor)
  const doubled = (await valuesOf(result, 'activity.nii.gz')).map((value) => 2 * value)
  expect(l2Error(values, doubled)).toBeLessThan(1e-3)
})

test.each([
  ['--bed-positions', '-48,0,48', /fit better with their positions reversed.*--bed-positions 48,0,-48/],
  ['--durations', '120,60,120', /prompts-bed2.npy.* differ by a factor of/],
])('the overlaps show that %s %s is wrong', async (flag, value, warning) => {
  const { report } = await reconstructed(exam, ...QUICK, `${flag}=${value}`)
  expect(report.warnings).toContainEqual(expect.stringMatching(warning))
  expect(report.dosing.doubt).toBe('model does not fit')
})

const twice = (folder) =>
  each(folder, stemsOf(2), (path, ending, stem) => copyFileSync(path, join(folder, stem.replace('2', '4') + ending)))
const changed = (change) => (folder) => changeHeaders(folder, stemsOf(3), change)
test.each([
  [
    /bed seems to be missing between prompts-bed3.npy and prompts-bed1.npy, at about 0 mm/,
    (folder) => each(folder, stemsOf(2), (path) => rmSync(path)),
  ],
  [/bed2.npy and prompts-bed4.npy both lie at the bed position 0 mm. Is one bed given twice/, twice],
  [/not of one scanner.*radius, 410 and 420/, changed((json) => (json.radiusMm = 420))],
  [/bed3.npy has no delayeds/, (folder) => each(folder, ['delayeds-bed3'], (path) => rmSync(path))],
  [/different weights, 70 and 80/, changed((json) => (json.acquisition.weightKg = 80))],
  [/bed3.npy states no duration/, changed((json) => delete json.acquisition.durationS)],
  [/--starts has 2 numbers for 3 beds/, () => {}, '--starts', '0,130'],
])('it is refused with %s', async (message, spoil, ...flags) => {
  const [folder, out] = [copyOf(exam, scratch()), scratch()]
  spoil(folder)
  const { code, stderr } = await mlaas('reconstruct', folder, ...QUICK, ...flags, '-o', out)
  expect([code, stderr, readdirSync(out)]).toEqual([2, expect.stringMatching(message), []])
})

checkedTest('its DICOM passes dciodvfy, and gives our SUV to pydicom and to our own reader', async () => {
  const [series, back] = [scratch(), join(scratch(), 'back.nii')]
  await succeeds('convert', join(result, 'activity.nii.gz'), series)
  const { stderr } = spawnSync('dciodvfy', [join(series, 'slice-00020.dcm')], { encoding: 'utf8' })
  expect(stderr).toContain('PETImage')
  expect(stderr).not.toContain('Error')
  await succeeds('convert', series, back, '--units', 'SUV')
  const [ours, again] = await Promise.all(
    [join(result, 'suv.nii.gz'), back].map(async (path) => {
      const values = await valuesOf(path)
      return [sumOf(values), values.reduce((a, b) => Math.max(a, b))]
    }),
  )
  const theirs = JSON.parse(execFileSync(PYTHON, [join(import.meta.dirname, '../../support/suv.py'), series]))
  for (const found of [theirs, again]) found.forEach((value, n) => expect(value / ours[n]).toBeCloseTo(1, 3))
})

test("the library's beds of a cylinder give the calibration that they were simulated with", async () => {
  const grid = centredGrid([50, 50, 30], [4, 4, 8])
  const disc = (value) => ({
    grid,
    values: Float32Array.from(
      { length: 75_000 },
      (_, n) => value * (Math.hypot((n % 50) - 24.5, (Math.floor(n / 50) % 50) - 24.5) < 22),
    ),
  })
  const activity = { ...disc(5000), units: 'Bq/ml' }
  const scanner = { scanner: 'ring', planes: 8, viewMashing: 8 }
  const { beds, truth } = await simulate({ activity, mu: disc(0.096), ...scanner, beds: 2, counts: 4e6 })
  const settings = { method: 'osem', mu: truth.attenuationMap, scatter: 'none', backend: 'cpu', iterations: 4 }
  const { report } = await reconstruct(beds, { ...settings, cylinderActivity: 5000 })
  expect(Math.abs(report.calibration / beds[0].prompts.acquisition.bqCalibration - 1)).toBeLessThan(0.01)
})

sharedTest('a list in which the bed steps is binned once for each stay', async () => {
  const [list, out] = [writeFiles(scratch(), steppedList()), scratch()]
  await succeeds('convert', list, join(out, 'prompts.npy'), '--span', 99, '--view-mashing', 21)
  const beds = await Promise.all([1, 2].map((bed) => open(join(out, `prompts-bed${bed}.npy`))))
  expect(beds.map(({ acquisition }) => acquisition)).toMatchObject([
    { bedPositionMm: 0, startS: 0, durationS: expect.closeTo(6, 1), nuclide: 'F-18' },
    { bedPositionMm: 100, startS: expect.closeTo(6, 1), durationS: expect.closeTo(6, 1) },
  ])
  expect(beds.map(({ values }) => sumOf(values))).toEqual(
    [9938, 20_000 - 9938].map((counts) => expect.closeTo(counts, -2.5)),
  )
})
