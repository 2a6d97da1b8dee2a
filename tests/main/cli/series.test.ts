// A dynamic torso from our own simulator, with scatter and randoms, from its frames to Ki.
import { spawnSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { kinetics, measure, open, openFrames, save } from '../../../src-main/library'
import { sumOf } from '../../../src-shared/scan/volume'
import { checkedTest } from '../../support/checkers'
import { reportIn, succeeds } from '../../support/cli'
import { scratchFolders } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

const scratch = scratchFolders()
const [scan, result] = [scratch(), scratch()]
const [labels, inputCurve] = ['regions.nii.gz', 'blood.csv'].map((file) => join(scan, 'truth', file))
let frames

beforeAll(async () => {
  await succeeds(
    ...['simulate', '--phantom', 'torso', '--scanner', 'ring', '--view-mashing', 8, '--frames', '20,1780,1800'],
    ...['--counts', 2e7, '--scatter', 'physical', '--randoms-fraction', 0.3, '-o', scan],
  )
  const osem = ['--method', 'osem', '--mu', join(scan, 'truth/attenuation-map.nii.gz'), '--iterations', 10]
  await succeeds('reconstruct', scan, ...osem, '--backend', 'cpu', '-o', result)
  frames = await openFrames(result)
}, 240_000)

test('with the true map, a short frame has its total as the long ones have, and the patient lies still', async () => {
  const truth = await openFrames(join(scan, 'truth'))
  const biases = frames.map(({ values }, n) => sumOf(values) / sumOf(truth[n].values) - 1)
  expect(Math.max(...biases.map(Math.abs))).toBeLessThan(0.04)
  expect(frames.map(({ time, units }) => [time.startS, units])).toEqual([0, 20, 1800].map((s) => [s, 'Bq/ml']))
  expect(reportIn(result).warnings).toEqual([])
})

test('curves and fits name their iterate and settings, and the typed dose that converts an input in SUV', async () => {
  const fits = {}
  // 50 kg and 100 MBq make an SUV of 1 from 2,000 Bq/ml.
  for (const [units, value] of Object.entries({ SUV: 1, 'Bq/ml': 2000 })) {
    const inputCurve = join(scratch(), 'input.csv')
    writeFileSync(inputCurve, `time (s),plasma (${units})\n0,${3 * value}\n3600,${value}\n`)
    fits[units] = await measure(result, { labels, inputCurve, weight: 50, dose: 100 })
  }
  const [{ curves, kinetics: inSuv }, { kinetics: inBq }] = Object.values(fits)
  const run = { Iteration: 10, Settings: expect.stringMatching(/^OSEM/) }
  expect(curves[0]).toMatchObject({ ...run, Units: 'Bq/ml' })
  expect(inSuv[0]).toMatchObject({ ...run, 'Frames in': 'Bq/ml', 'Weight (kg)': 50, 'Dose (MBq)': 100 })
  expect(inBq[0]).not.toHaveProperty('Weight (kg)')
  expect(inSuv[2]['Patlak Ki (1/min)'] / inBq[2]['Patlak Ki (1/min)']).toBeCloseTo(1, 5)
})

test('measure and the library give one Ki, within a tenth of that which was simulated', async () => {
  const out = scratch()
  await succeeds('measure', result, '--labels', labels, '--input-curve', inputCurve, '--fit-from', 900, '-o', out)
  const rows = (file) =>
    readFileSync(join(out, file), 'utf8')
      .trim()
      .split('\r\n')
      .slice(1)
      .map((row) => row.split(','))
  const { regions, ki } = await kinetics(frames, { labels, inputCurve, fitFrom: 900 })
  expect(rows('kinetics.csv').map((row) => Number(row[2]))).toEqual(regions.map((region) => region.ki))
  expect(rows('curves.csv').map((row) => Number(row[5]))).toEqual(regions.flatMap(({ means }) => means))
  expect(
    l2Error(
      (
        await open(
          join(
            out,
            readdirSync(out).find((file) => file.startsWith('ki-')),
          ),
        )
      ).values,
      ki.values,
    ),
  ).toBe(0)
  const [, liver, lesion] = regions
  for (const share of [liver.ki / 0.014, lesion.ki / 0.04]) expect(Math.abs(share - 1)).toBeLessThan(0.1)
})

test('the sidecar has all that PET-BIDS requires, and a result is saved whole', async () => {
  const required =
    `Manufacturer ManufacturersModelName Units TracerName TracerRadionuclide ModeOfAdministration InjectedRadioactivity
    InjectedRadioactivityUnits InjectedMass InjectedMassUnits SpecificRadioactivity SpecificRadioactivityUnits TimeZero ScanStart InjectionStart
    FrameTimesStart FrameDuration AcquisitionMode ImageDecayCorrected ImageDecayCorrectionTime ReconMethodName ReconMethodParameterLabels
    ReconFilterType AttenuationCorrection`.split(/\s+/)
  expect(Object.keys(JSON.parse(readFileSync(join(result, 'activity.json'), 'utf8')))).toEqual(
    expect.arrayContaining(required),
  )
  const copy = join(scratch(), 'copy')
  await save(await open(result), copy)
  expect(readdirSync(copy)).toEqual(readdirSync(result))
  const inSuv = await openFrames(join(copy, 'suv.nii.gz'))
  expect(sumOf(inSuv[2].values) / sumOf(frames[2].values) / (70_000 / 250e6)).toBeCloseTo(1, 5)
})

checkedTest('its DICOM passes dciodvfy, and comes back with its times', async () => {
  const series = scratch()
  await succeeds('convert', join(result, 'activity.nii.gz'), series)
  const { stderr } = spawnSync('dciodvfy', [join(series, 'slice-00100.dcm')], { encoding: 'utf8' })
  expect(stderr).toContain('PETImage')
  expect(stderr).not.toContain('Error')
  const back = await openFrames(series)
  expect(back.map(({ time }) => time)).toEqual(frames.map(({ time }) => time))
  back.forEach(({ values }, n) => expect(l2Error(values, frames[n].values)).toBeLessThan(0.001))
})
