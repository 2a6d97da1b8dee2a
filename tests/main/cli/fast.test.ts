// The default solver, with nothing but the data.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { openImage } from '../../../src-worker/formats/open'
import { mlaas, reportIn, succeeds, valuesOf } from '../../support/cli'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

const scratch = scratchFolders()
const ring2d = (name) => sharedPath('stir', 'ring2d', name)

async function simulated(...settings) {
  const scan = scratch()
  await succeeds('simulate', ...settings, '-o', scan)
  return scan
}

async function reconstructed(input, ...settings) {
  const out = scratch()
  await succeeds('reconstruct', input, ...settings, '-o', out)
  return { out, report: reportIn(out), activity: await valuesOf(out, 'activity.nii.gz') }
}

async function expectQuantitative(scan, planes) {
  const { report, activity } = await reconstructed(scan)
  const truth = await valuesOf(scan, 'truth', 'activity.nii.gz')
  expect(Math.abs(sumOf(activity) / sumOf(truth) - 1)).toBeLessThan(0.05)
  const wanted = slicesOf(truth, planes).map(sumOf)
  slicesOf(activity, planes).forEach((slice, z) => expect(Math.abs(sumOf(slice) / wanted[z] - 1)).toBeLessThan(0.1))
  expect(l2Error(activity, truth)).toBeLessThan(0.125)
  expect(report).toMatchObject({ warnings: [], interrupted: false, chosen: { prior: 'rdp' } })
  expect(report.iterations).toBeLessThan(50)
  expect(report.totalUncertainty).toBeLessThan(0.08)
}

test('a torso comes out quantitative', async () => {
  await expectQuantitative(await simulated('--phantom', 'torso', '--planes', 12, '--counts', 12e6), 12)
})

sharedTest('so does a real chest on its couch', async () => {
  const path = (name) => sharedPath('public', 'petct-thorax', name)
  await expectQuantitative(await simulated('--activity', path('PET'), '--ct', path('CT'), '--counts', 24e6), 24)
})

sharedTest("STIR's noisy data beats its OSEM, in our form and in STIR's alike", async () => {
  const run = (...settings) =>
    reconstructed(ring2d('prompts_noisy.hs'), '--grid-like', ring2d('activity.hv'), ...settings)
  const ours = await run('--efficiency', ring2d('efficiency.hs'), '--background', ring2d('background.hs'))
  expect(l2Error(ours.activity, await valuesOf(ring2d('activity.hv')))).toBeLessThan(0.16)
  const stir = await run(
    '--norm',
    ring2d('norm.hs'),
    '--additive',
    ring2d('stir_additive.hs'),
    '--stir-mult',
    ring2d('stir_mult.hs'),
  )
  expect(l2Error(stir.activity, ours.activity)).toBeLessThan(0.01)
  const { code, stderr } = await mlaas(
    'reconstruct',
    ring2d('prompts_noisy.hs'),
    '--additive',
    ring2d('stir_additive.hs'),
    '-o',
    scratch(),
  )
  expect([code, stderr]).toEqual([2, expect.stringContaining('already holds an attenuation estimate')])
})

test('a marked region of known attenuation gives the scale', async () => {
  const scan = await simulated('--phantom', 'nema', '--planes', 4, '--counts', 8e6)
  const { grid, values } = await (await openImage(join(scan, 'truth', 'attenuation-map.nii.gz'))).read()
  const [n, region] = [grid.size[0], join(scratch(), 'region.nii')]
  const isInner = (i) => [0, -6, 6, -6 * n, 6 * n].every((step) => values[i + step] > 0.095 && values[i + step] < 0.097)
  await writeNifti(region, { grid, values: values.map((_, i) => Number(isInner(i))) })
  const total = sumOf(await valuesOf(scan, 'truth', 'activity.nii.gz'))
  const totalAt = async (mu) =>
    sumOf((await reconstructed(scan, '--scale-region', region, '--scale-mu', mu)).activity) / total
  expect(Math.abs((await totalAt(0.096)) - 1)).toBeLessThan(0.04)
  expect(await totalAt(0.1)).toBeGreaterThan(1.08)
})

test('too few counts get a warning about the scale, and still a finite image', async () => {
  const { report, activity } = await reconstructed(
    await simulated('--phantom', 'torso', '--planes', 1, '--counts', 2000),
  )
  expect(report.warnings).toEqual([expect.stringContaining('cannot support an estimate of the scale')])
  expect(activity.every(Number.isFinite)).toBe(true)
})

test('em refuses what was not published', async () => {
  const scan = await simulated('--phantom', 'nema', '--scanner', 'paper-64')
  const { code, stderr } = await mlaas('reconstruct', scan, '--solver', 'em', '--prior', 'rdp', '-o', scratch())
  expect([code, stderr]).toEqual([2, expect.stringContaining('takes no --prior')])
})

test("with very few counts MLAAS keeps the joint fit's attenuation and says so, unless a setting asks for its own", async () => {
  const recipe = '--phantom torso --scanner ring --planes 8 --view-mashing 4 --counts 1e5 --randoms-fraction 0.3'
  const scan = await simulated(...recipe.split(' '))
  const [kept, own] = [await reconstructed(scan), await reconstructed(scan, '--map-strength', '1')]
  expect([kept, own].map(({ report }) => report.chosen.keepsPriorMap)).toEqual([true, undefined])
  expect(kept.report.stages.at(-1).detail).toContain('too few to move it')
  expect(kept.report.methods.text).toContain('the attenuation was held')
  expect(own.report.stages.at(-1).name).toBe('Attenuation map')
  expect(l2Error(kept.activity, own.activity)).toBeLessThan(0.005)
  expect(kept.report.undeterminedLors / own.report.undeterminedLors).toBeCloseTo(1, 2)
}, 60_000)
