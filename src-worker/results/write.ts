import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { CORRECTION_FILES, OWN_MAP_FILE, type Report, RESULT_FILES } from '../../src-shared/results/report'
import { sinogramShape } from '../../src-shared/scan/scanner'
import type { CorrectedStudy } from '../corrections/corrected-study'
import { writeCalibration } from '../corrections/timing/calibration'
import { writeNifti } from '../formats/nifti/write'
import { writeNpy } from '../formats/numpy/npy'
import { collectGarbage } from '../memory'
import { toOutput } from '../study/frame'
import { type Pictures } from './truth'

export async function writePictures(
  folder: string,
  { activity, muPerCm, sinogram, figures }: Pictures & { figures?: Pick<Report, 'units'> },
  study: CorrectedStudy,
): Promise<void> {
  const [planes, views, radialBins, tofBins] = sinogramShape(study.sinogram.scanner)
  const { frame, randoms, scatter, timing, learned } = study
  const perLor = (file: string, values: Float32Array): Promise<void> =>
    writeNpy(join(folder, file), values, [planes, views, radialBins])
  // First, so that its memory is free again for the images.
  collectGarbage()
  if (scatter) await perLor(CORRECTION_FILES.scatter, scatter.perLor())
  collectGarbage()
  await Promise.all([
    writeNifti(
      join(folder, RESULT_FILES.activity),
      toOutput(frame, activity),
      figures?.units ? `units: ${figures.units}` : 'activity',
    ),
    writeNifti(join(folder, RESULT_FILES.attenuationMap), toOutput(frame, muPerCm), 'mu in 1/cm'),
    perLor(RESULT_FILES.attenuationSinogram, sinogram),
    randoms && perLor(CORRECTION_FILES.randoms, randoms),
    scatter && writeNpy(join(folder, CORRECTION_FILES.scatterTof), scatter.tofShares, [views, radialBins, tofBins]),
    timing?.isApplied && writeCalibration(join(folder, CORRECTION_FILES.timing), timing),
    learned &&
      writeNifti(
        join(folder, OWN_MAP_FILE),
        toOutput(
          frame,
          learned.ownMuPerMm.map((mu) => 10 * mu),
        ),
        'mu in 1/cm',
      ),
  ])
}

/** It comes last, and so vouches for the other files. */
export function writeReport(folder: string, report: Report): Promise<void> {
  return writeFile(join(folder, RESULT_FILES.report), `${JSON.stringify(report, null, 2)}\n`)
}
