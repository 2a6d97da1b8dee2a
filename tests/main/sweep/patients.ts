import { cpSync, mkdirSync, renameSync, rmSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { openImage } from '../../../src-worker/formats/open'
import { succeeds } from '../../support/cli'
import { changeHeaders } from '../../support/exams'

export const WEIGHTS = { ann: 60, '=bob': 90, cut: 70, dan: 75 }
export const SETTINGS = { iterations: 3, mapIterations: 1, calibration: 1000 }

/** One tiny scan under four names, with a CT and a mask. That of `cut` is cut short, and `dan` has no CT. */
export async function makePatients(folder) {
  const scan = join(folder, 'scan')
  await succeeds('simulate', '--phantom', 'nema', '--scanner', 'paper-64', '--counts', 1e6, '-o', scan)
  renameSync(join(scan, 'truth'), join(folder, 'truth'))
  const { grid, values: mu } = await (await openImage(join(folder, 'truth/attenuation-map.nii.gz'))).read()
  const mask = mu.map((perCm) => Number(perCm > 0.09))
  // It has a row more than the PET, as a CT has other voxels.
  const wider = Float32Array.from([...mu, ...new Float32Array(grid.size[0])], (perCm) => 1000 * (perCm / 0.096 - 1))
  await writeNifti(join(scan, 'ct.nii.gz'), {
    grid: { ...grid, size: grid.size.with(1, grid.size[1] + 1) },
    values: wider,
  })
  await writeNifti(join(scan, 'water.nii.gz'), { grid, values: mask })
  const cohort = join(folder, 'patients')
  mkdirSync(cohort)
  for (const [name, weightKg] of Object.entries(WEIGHTS)) {
    cpSync(scan, join(cohort, name), { recursive: true })
    changeHeaders(join(cohort, name), ['prompts'], (json) => {
      json.acquisition = { weightKg, doseMBq: 200, durationS: 60, startS: 0, injectionS: 0, nuclide: 'F-18' }
    })
  }
  truncateSync(join(cohort, 'cut/prompts.npy'), 1000)
  rmSync(join(cohort, 'dan/ct.nii.gz'))
  return { cohort, scan, mask }
}
