// A torso from our own simulator, with maps that are wrong in known ways.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { open, reconstruct, save } from '../../../src-main/library'
import { resample } from '../../../src-shared/scan/resample'
import { centredGrid, movedBy, slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { mlaas, reportIn, succeeds, valuesOf } from '../../support/cli'
import { scratchFolders } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

const scratch = scratchFolders()
const scan = scratch()
const QUICK = { couch: 'none', backend: 'cpu', iterations: 3 }
let truth, total

beforeAll(async () => {
  await succeeds('simulate', '--phantom', 'torso', '--planes', 6, '--counts', 3e6, '-o', scan)
  truth = await open(join(scan, 'truth/attenuation-map.nii.gz'))
  total = sumOf(await valuesOf(scan, 'truth/activity.nii.gz'))
})

async function fileOf(image) {
  const path = join(scratch(), 'given.nii.gz')
  await writeNifti(path, image)
  return path
}

test('a CT of a patient who has moved is put back, and a comparison shows it as given, repaired and left out', async () => {
  // Carney's curve at 120 kV, backwards.
  const hu = truth.values.map((mu) => (mu > 0.1005 ? (mu - 0.0471) / 5.1e-5 : mu / 9.6e-5) - 1000)
  const ct = await fileOf({ grid: movedBy(truth.grid, [-12, 0, 0]), values: hu })
  const out = scratch()
  const flags = ['--methods', 'mlaas,osem', '--couch', 'none', '--prior-mu', ct, '--tube-voltage', 120]
  const { stdout } = await succeeds('compare', scan, ...flags, '-o', out)
  expect(stdout).toMatch(/MLAAS, map repaired[^]*MLAAS, without the map[^]*OSEM/)
  const [repaired, without, given] = ['mlaas', 'mlaas-without-map', 'osem'].map((name) => reportIn(join(out, name)))
  expect(repaired.repair.faults).toEqual([expect.stringMatching(/^the patient has moved 1[123] mm to the left$/)])
  expect([repaired.warnings, without.repair]).toEqual([[], undefined])
  expect(Math.abs(repaired.totalActivity / total - 1)).toBeLessThan(0.02)
  expect(repaired.totalUncertainty).toBeLessThan(0.5 * without.totalUncertainty)
  expect(given.warnings).toContainEqual(
    expect.stringMatching(/does not fit the counts: the patient has moved 1[123] mm to the left.*--prior-mu/),
  )

  const result = await open(join(out, 'mlaas'))
  const stated = resample({ grid: movedBy(truth.grid, [-12, 0, 0]), values: truth.values }, truth.grid).values
  expect(l2Error(result.repairedMap.values, truth.values)).toBeLessThan(0.25 * l2Error(stated, truth.values))
  const restored = result.repairedMap.values.map((mu, voxel) => mu - result.mapDifference.values[voxel])
  expect(l2Error(restored, stated)).toBeLessThan(0.01)
  const [x, y] = slicesOf(result.displacement.values, 3).map((mm) => sumOf(mm) / mm.length)
  expect(Math.hypot(x + 12, y)).toBeLessThan(1.5)
  const copy = join(scratch(), 'copy')
  await save(result, copy)
  expect(readdirSync(copy)).toEqual(readdirSync(join(out, 'mlaas')))
})

test('what lies beyond the field of a map is found from the counts, also for MLAA', async () => {
  const [columns, rows] = truth.grid.size
  const isInField = (voxel) =>
    Math.hypot((voxel % columns) - (columns - 1) / 2, (Math.floor(voxel / columns) % rows) - (rows - 1) / 2) *
      truth.grid.spacingMm[0] <
    135
  const values = truth.values.map((mu, voxel) => mu * isInField(voxel))
  const inBody = truth.values.map((mu) => Number(mu > 0.01))
  const lost = sumOf(inBody.filter((_, voxel) => !isInField(voxel))) / sumOf(inBody)
  const { report } = await reconstruct(scan, { ...QUICK, method: 'mlaa', priorMu: { ...truth, values } })
  const [, percent] = /^(\d+)% of the body lies outside the map's field$/.exec(report.repair.faults.join())
  expect(Math.abs(percent / 100 - lost)).toBeLessThan(0.03)
  expect(Math.abs(report.totalActivity / total - 1)).toBeLessThan(0.03)
})

test('the map of another body gets a warning, and no part in the result', async () => {
  const [width, height, thickness] = truth.grid.spacingMm
  const priorMu = { ...truth, grid: centredGrid(truth.grid.size, [0.85 * width, 1.25 * height, thickness]) }
  const { report, repairedMap } = await reconstruct(scan, { ...QUICK, priorMu })
  expect(report.warnings).toContainEqual(expect.stringMatching(/is not used: .* another patient/))
  expect([report.repair.isUsed, repairedMap]).toEqual([false, undefined])
  expect(report.stages.find(({ name }) => name === 'Attenuation').detail).not.toContain('given map')
})

test("a phantom's right map fixes the scale, although it has no bone", async () => {
  const phantom = scratch()
  await succeeds('simulate', '--phantom', 'nema', '--planes', 3, '--counts', 2e6, '-o', phantom)
  const priorMu = join(phantom, 'truth/attenuation-map.nii.gz')
  const { report } = await reconstruct(phantom, { ...QUICK, priorMu, truth: join(phantom, 'truth') })
  expect(report.repair.faults).toEqual([])
  expect(report.totalUncertainty).toBeLessThan(0.015)
  expect(Math.abs(report.metrics.activity.bias)).toBeLessThan(0.02)
})

test.each([
  [['--solver', 'em'], 1, /takes no --prior-mu/],
  [['--scale', 'free'], 1, /fixes the scale/],
  [[], 0, /is empty where the scan lies/],
  [[], 1e4, /scaled, by 10,?000/],
])('a map to repair is refused with %j and its values times %s', async (flags, factor, cause) => {
  const map = await fileOf({ ...truth, values: truth.values.map((mu) => factor * mu) })
  const { code, stderr } = await mlaas('reconstruct', scan, '--prior-mu', map, ...flags, '-o', scratch())
  expect([code, stderr]).toEqual([2, expect.stringMatching(cause)])
})
