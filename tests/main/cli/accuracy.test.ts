// Data that other programs made, through the command line.
import { join } from 'node:path'
import { expect } from 'vitest'
import { readWhole } from '../../../src-shared/scan/sinogram'
import { sumOf } from '../../../src-shared/scan/volume'
import { openSinogram } from '../../../src-worker/formats/open'
import { reportIn, succeeds, valuesOf } from '../../support/cli'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

const scratch = scratchFolders()

sharedTest('MLAAS follows a separate implementation on exact data', async () => {
  const path = (name) => sharedPath('analytic', name)
  const counts = readWhole(await openSinogram(path('prompts.npy')))
  const perLor = Array.from({ length: 64 * 64 }, (_, lor) => sumOf(counts.subarray(10 * lor, 10 * lor + 10)))
  const threshold = 0.05 * Math.max(...perLor)
  const strong = (values) => values.filter((_, lor) => perLor[lor] > threshold)
  const table = [
    [1, 0.615, 0.195],
    [10, 0.323, 0.091],
    [100, 0.085, 0.034],
    [1000, 0.144, 0.029],
  ]
  for (const [iterations, activityError, sinogramError] of table) {
    const out = scratch()
    await succeeds(
      'reconstruct',
      path('prompts.npy'),
      '--solver',
      'em',
      '--iterations',
      iterations,
      '--total-activity',
      1861.7,
      '-o',
      out,
    )
    const activity = l2Error(await valuesOf(out, 'activity.nii.gz'), await valuesOf(path('activity.npy')))
    const [s, trueS] = [
      await valuesOf(out, 'attenuation-sinogram.npy'),
      await valuesOf(path('attenuation-sinogram.npy')),
    ]
    expect(Math.abs(activity - activityError)).toBeLessThan(0.002)
    expect(Math.abs(l2Error(strong(s), strong(trueS)) - sinogramError)).toBeLessThan(0.002)
  }
})

for (const name of ['ring2d', 'ring3d']) {
  sharedTest(`50 iterations on STIR's ${name} reach an error of 0.10`, async () => {
    const [out, truth] = [scratch(), sharedPath('stir', name, 'activity.hv')]
    const settings = ['--solver', 'em', '--iterations', 50, '--total-from', truth, '--grid-like', truth]
    await succeeds('reconstruct', sharedPath('stir', name, 'prompts.hs'), ...settings, '-o', out)
    expect(l2Error(await valuesOf(out, 'activity.nii.gz'), await valuesOf(truth))).toBeLessThan(0.1)
  })
}

sharedTest("OSEM with efficiency, background and map lands near STIR's OSEM", async () => {
  const [out, path] = [scratch(), (name) => sharedPath('stir/ring2d', name)]
  await succeeds(
    ...[
      'reconstruct',
      path('prompts_noisy.hs'),
      '--method',
      'osem',
      '--solver',
      'em',
      '--subsets',
      8,
      '--iterations',
      5,
    ],
    ...['--efficiency', path('efficiency.hs'), '--background', path('background.hs'), '--mu', path('mu.hv')],
    ...['--grid-like', path('activity.hv'), '-o', out],
  )
  const [ours, stir] = [await valuesOf(out, 'activity.nii.gz'), await valuesOf(path('osem.hv'))]
  expect(sumOf(ours) / sumOf(stir)).toBeCloseTo(1, 1)
  // STIR takes its subsets in another order, so the noise differs: the two are compared by their distance from the truth.
  const truth = await valuesOf(path('activity.hv'))
  expect(l2Error(ours, truth)).toBeCloseTo(l2Error(stir, truth), 1)
  expect(l2Error(ours, stir)).toBeLessThan(0.6 * l2Error(stir, truth))
})

sharedTest('a real chest goes through simulate and reconstruct', async () => {
  const [scan, out] = [scratch(), scratch()]
  const path = (name) => sharedPath('public/petct-thorax', name)
  const { stderr } = await succeeds('simulate', '--activity', path('PET'), '--ct', path('CT'), '-o', scan)
  expect(stderr).toMatch(/Warning: .*frame-of-reference/)
  const truth = join(scan, 'truth/activity.nii.gz')
  await succeeds('reconstruct', scan, '--solver', 'em', '--iterations', 100, '--total-from', truth, '-o', out)
  expect(l2Error(await valuesOf(out, 'activity.nii.gz'), await valuesOf(truth))).toBeLessThan(0.05)
  const maps = [await valuesOf(out, 'attenuation-map.nii.gz'), await valuesOf(scan, 'truth/attenuation-map.nii.gz')]
  expect(l2Error(...maps)).toBeLessThan(0.3)
  expect(reportIn(out).checksums.map(({ role }) => role)).toEqual(['input', 'input', 'totalFrom'])
})
