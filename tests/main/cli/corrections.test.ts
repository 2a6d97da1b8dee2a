// A ring scan with scatter and delayeds from our own simulator: what is used, what is written, and what is said.
import { copyFileSync, createWriteStream, existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { beforeAll, expect, test } from 'vitest'
import { ZipFile } from 'yazl'
import { companionsOf } from '../../../src-shared/project/companions'
import { sinogramShape } from '../../../src-shared/scan/scanner'
import { readWhole } from '../../../src-shared/scan/sinogram'
import { centredGrid, sumOf } from '../../../src-shared/scan/volume'
import { reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { writeNpy } from '../../../src-worker/formats/numpy/npy'
import { openImage, openSinogram } from '../../../src-worker/formats/open'
import { importFiles } from '../../../src-worker/project/import-files'
import { reconstructInto } from '../../../src-worker/run/reconstruct'
import { mlaas, reportIn, succeeds, valuesOf } from '../../support/cli'
import { distance, spotAt } from '../../support/events'
import { scratchFolders } from '../../support/shared-data'

const scratch = scratchFolders()
const scan = scratch()
const delayeds = join(scan, 'delayeds.npy')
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
  expect(stages).toEqual([
    'Companions',
    'Randoms',
    'Outline',
    'Scatter',
    'Timing',
    'Attenuation',
    'MLAAS',
    'Attenuation map',
  ])
  expect(stdout).toContain('--delayeds delayeds.npy')
  expect(report.warnings).toEqual([])
  expect(Math.abs(bias)).toBeLessThan(0.08)

  const [randoms, scatter] = [sumOf(await valuesOf(out, 'randoms.npy')), sumOf(await valuesOf(out, 'scatter.npy'))]
  const background = readWhole(await openSinogram(join(scan, 'truth/background.npy')))
  expect((randoms + scatter) / sumOf(background)).toBeCloseTo(1, 1)
  const { randomsFraction, scatterFraction, profile } = report.corrections
  expect(report.corrections.timing.isApplied).toBe(false)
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

test('OSEM with a map gets the same scatter, but so few rings calibrate no level', async () => {
  const { bias, stages, report } = await run(
    scan,
    '--method',
    'osem',
    '--mu',
    join(scan, 'truth/attenuation-map.nii.gz'),
  )
  expect(stages).toContain('Scatter')
  expect(Math.abs(bias)).toBeLessThan(0.05)
  expect(report.corrections.scatterLevel).toBeUndefined()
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
  const flags = ['--iterations', 2, '--timing', 'stated']
  const [auto, none] = [await run(trues, ...flags), await run(trues, ...flags, '--scatter', 'none')]
  expect(auto.stages).toEqual(['Outline', 'Attenuation', 'MLAAS', 'Attenuation map'])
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

test('a point source has no body to fit, and gets a warning in place of a scale', async () => {
  const [folder, point] = [scratch(), scratch()]
  const grid = centredGrid([40, 40, 12], [4, 4, 4])
  const cube = (reach, value) =>
    new Float32Array(19200).map((_, voxel) => {
      const steps = [(voxel % 40) - 20, (Math.floor(voxel / 40) % 40) - 25, Math.floor(voxel / 1600) - 6]
      return value * steps.every((step) => Math.abs(step) <= reach)
    })
  const [activity, mu] = [join(folder, 'activity.nii.gz'), join(folder, 'mu.nii.gz')]
  await writeNifti(activity, { grid, values: cube(0, 1) })
  await writeNifti(mu, { grid, values: cube(1, 0.096) })
  const flags = ['--scanner', 'ring', '--planes', 4, '--counts', 2e5, ...PHYSICS]
  await succeeds('simulate', '--activity', activity, '--mu', mu, ...flags, '-o', point)
  const { stdout, stderr, out } = await run(point, '--iterations', 3)
  expect(stdout).toContain('Attenuation: Taken as that of air')
  const image = await (await openImage(join(out, 'activity.nii.gz'))).read()
  expect(distance(spotAt(image, [2, 22, 2]).centreMm, [2, 22, 2])).toBeLessThan(2)
  expect(stderr).toContain('cannot support an estimate of the scale')
})

const EM = ['--solver', 'em', '--iterations', 1]

/** The scan's files without its truth, and copies under other names. */
function copied(others = {}) {
  const folder = scratch()
  const own = readdirSync(scan).filter((name) => name.includes('.'))
  for (const [name, from] of [...own.map((name) => [name, name]), ...Object.entries(others)])
    copyFileSync(join(scan, from), join(folder, name))
  return folder
}

test('of two companions with one role, neither is used', async () => {
  const { stderr, report } = await run(copied({ 'old-delayeds.npy': 'delayeds.npy' }), ...EM)
  expect(stderr).toContain('None of delayeds.npy, old-delayeds.npy is used')
  expect(report.settings.delayeds).toBeUndefined()
})

test('files that only speak of a term are not taken for it, and parts of a background are named', async () => {
  const image = 'truth/attenuation-map.nii.gz'
  const others = { 'background.nii.gz': image, 'mu_no_couch.nii.gz': image }
  for (const name of ['backup', 'fdg_delayed', 'scatter']) others[`${name}.npy`] = 'delayeds.npy'
  const { report } = await run(copied(others), ...EM)
  expect(report.checksums.map(({ role }) => role)).toEqual(['input', 'input', 'delayeds', 'delayeds'])
  expect(report.warnings).toContainEqual(expect.stringMatching(/^Not used: scatter\.npy\./))
})

test("an archive gives a scan its neighbours, and never its truth's background", async () => {
  const archive = join(scratch(), 'scan.zip')
  const zip = new ZipFile()
  for (const name of readdirSync(scan, { recursive: true }).filter((name) => name.includes('.')))
    zip.addFile(join(scan, name), `scan/${name}`, { compress: false })
  zip.end()
  await pipeline(zip.outputStream, createWriteStream(archive))
  expect((await run(archive, ...EM)).report.stages[0].detail).toMatch(/: --delayeds scan\.zip#scan\/delayeds\.npy\.$/)

  const { sources } = await importFiles(scratch(), [archive], null)
  const { chosen } = companionsOf(
    sources.find(({ name }) => name.includes('prompts')),
    sources,
  )
  expect(Object.keys(chosen)).toEqual(['delayeds'])
})

test('delayeds of half the scan get a warning, and the total no certainty', async () => {
  const half = join(scratch(), 'half.npy')
  const sinogram = await openSinogram(delayeds)
  const [planes, views, radialBins] = sinogramShape(sinogram.scanner)
  await writeNpy(
    half,
    readWhole(sinogram).map((count) => count / 2),
    [planes, views, radialBins],
  )
  const { report } = await run(scan, '--delayeds', half, '--iterations', 1)
  expect(report.warnings[0]).toMatch(/randoms or background are 0\.(4|5)\d? times the counts far outside/)
  expect(report.totalUncertainty).toBe(1)
})

test('a run that is stopped at once still gets the whole joint fit', async () => {
  const settings = reconstructionSchema.parse({ iterations: 1, backend: 'cpu', scatter: 'none' })
  const whole = await reconstructInto(scratch(), scan, settings)
  const stopped = await reconstructInto(scratch(), scan, { ...settings, iterations: 9 }, { shouldStop: () => true })
  expect([stopped.interrupted, stopped.totalActivity]).toEqual([true, whole.totalActivity])
})

test('a free scale takes the scatter but no map, and a stated timing is not checked', async () => {
  const { stages } = await run(scan, '--scale', 'free', '--timing', 'stated', '--iterations', 1)
  expect(['Scatter', 'Attenuation', 'Timing'].map((name) => stages.includes(name))).toEqual([true, false, false])
})

test('parallel planes keep their randoms', async () => {
  const planar = scratch()
  await succeeds(
    'simulate',
    '--phantom',
    'nema',
    '--planes',
    1,
    '--counts',
    1e5,
    '--randoms-fraction',
    0.3,
    '-o',
    planar,
  )
  const { report, stdout } = await run(planar, ...EM)
  expect(report.corrections.randomsFraction).toBeCloseTo(0.3, 1)
  expect(stdout).toContain('randoms.npy')
})

test('a couch beside the scan is refused, and one that is too short gets a warning', async () => {
  async function couchAt(zMm) {
    const path = join(scratch(), 'couch.nii.gz')
    await writeNifti(path, {
      grid: centredGrid([20, 2, 2], [4, 4, 4], [0, 150, zMm]),
      values: new Float32Array(80).fill(0.05),
    })
    return mlaas('reconstruct', scan, '--hardware-mu', path, ...EM, '-o', scratch())
  }
  expect(await couchAt(900)).toMatchObject({ code: 2, stderr: expect.stringContaining('lies outside the scan') })
  expect(await couchAt(0)).toMatchObject({ code: 0, stderr: expect.stringMatching(/no matter in \d of the 7 slices/) })
})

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
