// STIR itself reconstructs with what we export.
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { STIR, stir } from '../../../bench/stir'
import { sumOf } from '../../../src-shared/scan/volume'
import { succeeds, valuesOf } from '../../support/cli'
import { scratchFolders, sharedPath, testNeeding } from '../../support/shared-data'

const scratch = scratchFolders()
const ring3d = (name) => sharedPath('stir/ring3d', name)
const stirTest = testNeeding(
  STIR && existsSync(join(STIR, 'bin/OSMAPOSL')) && existsSync(ring3d('prompts.hs')),
  'MLAAS_STIR names no folder with STIR from conda-forge, or the test data is absent',
)

/** The total of OSMAPOSL's image. `keys` set its voxels. */
async function osmaposl(folder, prompts, [kind, key], keys) {
  const text = `OSMAPOSLParameters :=
    objective function type := PoissonLogLikelihoodWithLinearModelForMeanAndProjData
    PoissonLogLikelihoodWithLinearModelForMeanAndProjData Parameters :=
      input file := ${prompts}
      Bin Normalisation type := ${kind}
      Bin Normalisation ${kind} :=
        ${key}
      End Bin Normalisation ${kind} :=
      projector pair type := Matrix
      Projector Pair Using Matrix Parameters :=
        Matrix type := Ray Tracing
        Ray tracing matrix parameters :=
        End Ray tracing matrix parameters :=
      End Projector Pair Using Matrix Parameters :=
      ${keys.join('\n')}
    End PoissonLogLikelihoodWithLinearModelForMeanAndProjData Parameters :=
    output filename prefix := stir
    number of subsets := 4
    number of subiterations := 12
    save estimates at subiteration intervals := 12
  END :=
  `
  writeFileSync(join(folder, 'osem.par'), text)
  await stir(folder, 'OSMAPOSL', 'osem.par')
  return sumOf(await valuesOf(folder, 'stir_12.hv'))
}

const FACTORS = ['From ProjData', 'normalisation_projdata_filename := inverse.hs']
const MAP = ['From Attenuation Image', 'attenuation_image_filename := map.hv']

async function exported(scan, truth) {
  const [folder, result] = [scratch(), scratch()]
  await succeeds('reconstruct', scan, '--grid-like', truth, '--total-from', truth, '--backend', 'cpu', '-o', result)
  await succeeds('convert', join(result, 'attenuation-sinogram.npy'), join(folder, 'factors.hs'))
  await stir(folder, 'stir_math', '-s', '--including-first', '--power', '-1', 'inverse.hs', 'factors.hs')
  return { folder, result, total: sumOf(await valuesOf(truth)) }
}

stirTest('OSMAPOSL gives the true total of ring3d with our factors, and with our map', async () => {
  // By way of .npy, as in a project.
  const copy = join(scratch(), 'prompts.npy')
  await succeeds('convert', ring3d('prompts.hs'), copy)
  const { folder, result, total } = await exported(copy, ring3d('activity.hv'))
  await succeeds('convert', join(result, 'attenuation-map.nii.gz'), join(folder, 'map.hv'))
  for (const correction of [FACTORS, MAP]) {
    const found = await osmaposl(folder, ring3d('prompts.hs'), correction, ['zoom := 1.2'])
    expect(Math.abs(found / total - 1), correction[0]).toBeLessThan(0.03)
  }
})

stirTest('and of our own default scan, whose radial bins are even', async () => {
  const scan = scratch()
  await succeeds('simulate', '--phantom', 'torso', '--planes', 2, '-o', scan)
  const { folder, total } = await exported(scan, join(scan, 'truth/activity.nii.gz'))
  const { stderr } = await succeeds('convert', join(scan, 'prompts.npy'), join(folder, 'prompts.hs'))
  expect(stderr).toContain('88 bins become 89')
  const keys = ['z output image size (in pixels) := 2', 'Z zoom := 0.5', 'use time-of-flight sensitivities := 1']
  // STIR counts lengths in voxels, here of 4 mm.
  expect(Math.abs((await osmaposl(folder, 'prompts.hs', FACTORS, keys)) / 4 / total - 1)).toBeLessThan(0.03)
})
