// The default solver on data and settings that are unusual but legal.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { FORM_NAMES } from '../../../src-shared/results/comparison'
import { centredGrid, rangeOf, slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { METHOD_NAMES, reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { createSinogramWriter } from '../../../src-worker/formats/arrays/sinogram-writer'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { resultFolder } from '../../../src-worker/project/layout'
import { runInProject } from '../../../src-worker/project/run'
import { withBackend } from '../../../src-worker/projection/open-backend'
import { compareInto } from '../../../src-worker/run/compare'
import { reconstructInto } from '../../../src-worker/run/reconstruct'
import { factorSmoothing } from '../../../src-worker/solvers/smooth-factors'
import { reportIn, valuesOf } from '../../support/cli'
import { smallScan } from '../../support/problems'
import { scratchFolders } from '../../support/shared-data'
import { l2Error, parallel, ring, systemOf } from '../../support/systems'

const scratch = scratchFolders()
const settingsOf = (settings) => reconstructionSchema.parse({ backend: 'cpu', threads: 1, ...settings })
const stack = (changes) => parallel({ planes: 4, radialSpacingMm: 12, ...changes })

async function scanOn(scanner, change) {
  const scan = await smallScan({ ...scanner, tof: scanner.tof ?? { bins: 1, binWidthMm: 1e4, fwhmPs: 500 } }, change)
  const path = join(scratch(), 'prompts.npy')
  const placement = { centreMm: [0, 0, 0], axisSigns: [1, 1, 1] }
  const writer = createSinogramWriter(path, { scanner, placement, calibration: 1, lengthUnit: 'mm' })
  slicesOf(scan.counts, scanner.views).forEach((view, index) => writer.writeView(index, view))
  writer.close()
  return { ...scan, path }
}

async function image(size, spacingMm, valueAt = () => 1) {
  const path = join(scratch(), 'image.nii')
  const values = Float32Array.from({ length: size[0] * size[1] * size[2] }, (_, voxel) => valueAt(voxel))
  await writeNifti(path, { grid: centredGrid(size, spacingMm), values })
  return { path, values }
}

async function reconstructed({ path }, settings) {
  const out = scratch()
  const report = await reconstructInto(out, path, settingsOf(settings))
  const activity = await valuesOf(out, 'activity.nii.gz')
  for (const values of [activity, await valuesOf(out, 'attenuation-map.nii.gz')])
    expect(values.every((value) => value >= 0 && value < Infinity)).toBe(true)
  expect(report.totalUncertainty).not.toBeNaN()
  expect(report.curves.logLikelihood.every(Number.isFinite)).toBe(true)
  return { report, activity }
}

test.each([
  ['one plane', stack({ planes: 1 })],
  ['an odd number of views', stack({ views: 37 })],
  ['three views', stack({ views: 3 })],
  ['several segments', ring({ rings: 4 })],
])('%s gives an image', async (_name, scanner) => {
  await reconstructed(await scanOn(scanner))
})

test.each(['mlaas', 'mlaa'])('%s leaves empty end planes empty, and the others as they were', async (method) => {
  const padded = await scanOn(stack({ planes: 6 }), (value, x, y, z) => (z > 0 && z < 5 ? value : 0))
  const { activity, report } = await reconstructed(padded, { method })
  const sums = slicesOf(activity, 6).map(sumOf)
  const usual = sumOf((await reconstructed(await scanOn(stack()), { method })).activity) / 4
  for (const z of [0, 5]) expect(sums[z] / usual).toBeLessThan(0.02)
  // The two scales are separate estimates, each with its own uncertainty.
  expect(report.totalUncertainty).toBeLessThan(0.1)
  for (const z of [1, 2, 3, 4]) expect(Math.abs(sums[z] / usual - 1)).toBeLessThan(2 * report.totalUncertainty)
})

test('a point source stays in its place, and gets a warning about the scale', async () => {
  const scan = await scanOn(stack(), (_, x, y, z) => 1000 * Number(x === 9 && y === 13 && z === 1))
  const { activity, report } = await reconstructed(scan)
  expect(activity.indexOf(rangeOf(activity)[1])).toBe(scan.activity.indexOf(1000))
  expect(rangeOf(activity)[1] / sumOf(activity)).toBeGreaterThan(0.8)
  expect(report.warnings).toEqual([expect.stringContaining('cannot support an estimate of the scale')])
})

test('OSEM takes data without TOF', async () => {
  await reconstructed(await scanOn(stack({ tof: null })), { method: 'osem' })
})

test.each([2, 7, 12])('a grid of %s slices takes four planes', async (slices) => {
  const { path } = await image([24, 24, slices], [12, 12, slices < 12 ? 40 / slices : 10])
  const { report } = await reconstructed(await scanOn(stack()), { gridLike: path })
  expect(report.totalUncertainty).toBeLessThan(0.05)
})

test.each([1, 3, undefined])('after %s iterations one total holds in its mask, below the bound', async (iterations) => {
  const scan = await scanOn(stack(), (value, x, y, z) => value * (1 + z))
  const mask = await image([24, 24, 4], [12, 12, 10], (voxel) => Number(voxel < 2 * 24 * 24))
  const inMask = (activity) => sumOf(activity.map((value, voxel) => value * mask.values[voxel]))
  const [totalActivity, upperBound] = [inMask(scan.activity), 0.3 * rangeOf(scan.activity)[1]]
  const { activity } = await reconstructed(scan, { iterations, totalActivity, mask: mask.path, upperBound })
  expect(inMask(activity) / totalActivity).toBeCloseTo(1, 4)
  expect(rangeOf(activity)[1]).toBeLessThanOrEqual(Math.fround(upperBound))
})

test.each([1, 3])('after %s iterations the bound holds without a total', async (iterations) => {
  const scan = await scanOn(stack())
  const upperBound = 0.5 * rangeOf(scan.activity)[1]
  const { activity } = await reconstructed(scan, { iterations, upperBound })
  expect(rangeOf(activity)[1]).toBeLessThanOrEqual(Math.fround(upperBound))
})

test('a run that is paused after every pass ends as one that is not, and can then be taken further', async () => {
  const [scan, folder] = [await scanOn(stack({ planes: 2 })), scratch()]
  const expectResult = async ({ report, activity }) => {
    expect(reportIn(resultFolder(folder)).iterations).toBe(report.iterations)
    expect(l2Error(await valuesOf(resultFolder(folder), 'activity.nii.gz'), activity)).toBeLessThan(1e-3)
  }
  const whole = await reconstructed(scan)
  expect(whole.report.iterations).toBeLessThan(50)
  while (!(await runInProject(folder, scan.path, settingsOf(), { shouldStop: () => true })).isComplete);
  await expectResult(whole)
  expect(await runInProject(folder, scan.path, settingsOf(), {})).toEqual({
    iteration: whole.report.iterations,
    isComplete: true,
  })
  const iterations = whole.report.iterations + 3
  await runInProject(folder, scan.path, settingsOf({ iterations }), {})
  await expectResult(await reconstructed(scan, { iterations }))
})

test('smoothing stays within a segment', () =>
  withBackend(systemOf(ring()), { threads: 1 }, async (backend) => {
    const { segments, planes } = backend.system.geometry
    const factors = backend.lors()
    const wanted = await backend.read(factors)
    segments.forEach(({ firstPlane }, index) => wanted.fill(1 / (1 + index), (firstPlane * wanted.length) / planes))
    factorSmoothing(
      backend,
      20,
      1,
    )(factors, { trues: backend.lors(wanted), unattenuated: backend.lors(wanted.map(() => 1)) })
    expect(l2Error(await backend.read(factors), wanted)).toBeLessThan(1e-6)
  }))

test('of both forms of a comparison, the published one leaves the scale to MLAAS alone', async () => {
  const { path } = await scanOn(stack({ planes: 1 }))
  const comparisons = await compareInto(scratch(), path, [...METHOD_NAMES], [...FORM_NAMES], settingsOf())
  const scaledIn = ({ rows }) => rows.filter(({ report }) => report.totalUncertainty < 0.1).map(({ name }) => name)
  expect(comparisons.map(({ form }) => form.title)).toEqual(['Same scale', 'As published'])
  expect(comparisons.map(scaledIn)).toEqual([['MLAAS', 'MLACF', 'MLAA', 'Strong MLAA'], ['MLAAS']])
})
