// A ring scan with scatter and delayeds from our own simulator: what is used, what is written, and what is said.
import { copyFileSync, existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { readWhole } from '../../src-shared/sinogram'
import { centredGrid, sumOf } from '../../src-shared/volume'
import { writeNifti } from '../../src-worker/formats/nifti'
import { openSinogram } from '../../src-worker/formats/open'
import { mlaas, reportIn, succeeds, valuesOf } from '../support/cli'
import { scratchFolders } from '../support/shared-data'

const scratch = scratchFolders()
const scan = scratch()
const RING = ['--phantom', 'nema', '--scanner', 'ring', '--planes', 4]
const PHYSICS = ['--scatter', 'physical', '--randoms-fraction', 0.3]
const WATER = ['--scale-mu', 0.096, '--couch', 'none']

beforeAll(() => succeeds('simulate', ...RING, '--counts', 2e6, ...PHYSICS, '-o', scan), 120_000)

async function run(input, ...flags) {
  const out = scratch()
  const { stdout, stderr } = await succeeds('reconstruct', input, ...flags, '-o', out)
  const report = reportIn(out)
  const bias = report.totalActivity / sumOf(await valuesOf(scan, 'truth/activity.nii.gz')) - 1
  return { out, stdout, stderr, report, bias, stages: report.stages.map(({ name }) => name) }
}

test("a scan's folder gives its delayeds, and the result holds randoms, scatter and a profile", async () => {
  const { out, stdout, report, bias, stages } = await run(scan, ...WATER)
  expect(stages).toEqual(['Companions', 'Randoms', 'Outline', 'Scatter', 'Attenuation', 'MLAAS', 'Attenuation map'])
  expect(stdout).toContain('--delayeds delayeds.npy')
  expect(report.warnings).toEqual([])
  expect(Math.abs(bias)).toBeLessThan(0.08)

  const [randoms, scatter] = [sumOf(await valuesOf(out, 'randoms.npy')), sumOf(await valuesOf(out, 'scatter.npy'))]
  const background = readWhole(await openSinogram(join(scan, 'truth/background.npy')))
  expect((randoms + scatter) / sumOf(background)).toBeCloseTo(1, 1)
  const { randomsFraction, scatterFraction, profile } = report.corrections
  expect(randomsFraction).toBeCloseTo(0.3, 2)
  expect(scatterFraction).toBeCloseTo(scatter / (report.totalCounts - randoms), 4)
  expect(sumOf(profile.model) / sumOf(profile.prompts)).toBeCloseTo(1, 1)
  expect(existsSync(join(out, 'scatter-tof.npy'))).toBe(true)
})

test('a file named alone gets a hint, and its randoms come from the tails', async () => {
  const { stderr, report, bias } = await run(join(scan, 'prompts.npy'), ...WATER, '--method', 'mlaa', '--iterations', 3)
  expect(stderr).toMatch(/look like its companions.*--delayeds delayeds\.npy/)
  expect(report.settings.delayeds).toBeUndefined()
  expect(report.corrections.randomsFraction).toBeCloseTo(0.3, 1)
  expect(Math.abs(bias)).toBeLessThan(0.08)
})

test('OSEM with a map gets the same scatter', async () => {
  const { bias, stages } = await run(scan, '--method', 'osem', '--mu', join(scan, 'truth/attenuation-map.nii.gz'))
  expect(stages).toContain('Scatter')
  expect(Math.abs(bias)).toBeLessThan(0.05)
})

test('scatter that is left out gets a warning', async () => {
  const { stderr, bias } = await run(scan, ...WATER, '--scatter', 'none', '--iterations', 1)
  expect(bias).toBeGreaterThan(0.15)
  expect(stderr).toContain('does not fit the counts outside the body')
})

test('the published scheme gets no scatter and no map unless it asks', async () => {
  const { stages } = await run(scan, '--solver', 'em', '--iterations', 1)
  expect(stages).toEqual(['Companions', 'Randoms', 'MLAAS', 'Attenuation map'])
})

test('trues alone are reconstructed as if nothing had looked for scatter', async () => {
  const trues = scratch()
  await succeeds('simulate', ...RING, '--counts', 1e6, '-o', trues)
  const [auto, none] = [await run(trues, '--iterations', 2), await run(trues, '--iterations', 2, '--scatter', 'none')]
  expect(auto.stages).toEqual(['MLAAS', 'Attenuation map'])
  expect(await valuesOf(auto.out, 'activity.nii.gz')).toEqual(await valuesOf(none.out, 'activity.nii.gz'))
})

test('one ring shows its scatter, though most of that comes from beyond it', async () => {
  const one = scratch()
  await succeeds(
    'simulate',
    '--phantom',
    'torso',
    '--scanner',
    'ring',
    '--planes',
    1,
    '--counts',
    3e5,
    ...PHYSICS,
    '-o',
    one,
  )
  expect((await run(one, '--iterations', 1)).stages).toContain('Scatter')
})

test('a point source has no body to fit, and is found where it is', async () => {
  const [folder, point] = [scratch(), scratch()]
  const grid = centredGrid([40, 40, 3], [4, 4, 4])
  const dot = (value) => new Float32Array(4800).map((_, voxel) => value * (voxel === 1600 + 25 * 40 + 20))
  const [activity, mu] = [join(folder, 'activity.nii.gz'), join(folder, 'mu.nii.gz')]
  await writeNifti(activity, { grid, values: dot(1) })
  await writeNifti(mu, { grid, values: dot(0.096) })
  const flags = ['--scanner', 'ring', '--planes', 2, '--counts', 1e5, '--randoms-fraction', 0.3]
  await succeeds('simulate', '--activity', activity, '--mu', mu, ...flags, '-o', point)
  const { out, stages, stderr } = await run(point, '--iterations', 3)
  expect(stages).not.toContain('Attenuation')
  expect(stderr).toContain('not quantitative')
  const [found, truth] = [await valuesOf(out, 'activity.nii.gz'), await valuesOf(point, 'truth/activity.nii.gz')]
  expect(truth[found.indexOf(found.reduce((a, b) => Math.max(a, b)))]).toBeGreaterThan(0)
})

test('of two companions with one role, neither is used', async () => {
  const folder = scratch()
  for (const name of readdirSync(scan).filter((name) => name.includes('.'))) {
    copyFileSync(join(scan, name), join(folder, name))
    if (name.startsWith('delayeds')) copyFileSync(join(scan, name), join(folder, `old-${name}`))
  }
  const { stderr, report } = await run(folder, '--solver', 'em', '--iterations', 1)
  expect(stderr).toContain('None of delayeds.npy, old-delayeds.npy is used')
  expect(report.settings.delayeds).toBeUndefined()
})

const delayeds = join(scan, 'delayeds.npy')
test.each([
  [['reconstruct', scan, '--delayeds', delayeds, '--randoms', delayeds], /each holds the randoms/],
  [['reconstruct', scan, '--energy-low', 520], /520 to 650 keV does not hold 511/],
  [['reconstruct', scan, '--randoms', join(scan, 'prompts.npy')], /leaves none/],
  [['simulate', '--phantom', 'nema', '--scatter', 'physical'], /needs a ring of crystals/],
  [['simulate', ...RING, '--scatter', 'physical', '--background-fraction', 0.2], /--background-fraction/],
])('contradiction %# is refused with its cause', async (parameters, cause) => {
  const parent = scratch()
  const { code, stderr } = await mlaas(...parameters, '-o', join(parent, 'out'))
  expect(stderr).toMatch(cause)
  expect([code, readdirSync(parent)]).toEqual([2, []])
})
