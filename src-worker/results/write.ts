import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import {
  CORRECTION_FILES,
  OWN_MAP_FILE,
  REPAIR_FILES,
  type Report,
  RESULT_FILES,
  UNIT_FILES,
} from '../../src-shared/results/report'
import { SUV_UNITS } from '../../src-shared/scan/dosing'
import { sinogramShape } from '../../src-shared/scan/scanner'
import type { Volume } from '../../src-shared/scan/volume'
import type { CorrectedSubject } from '../corrections/corrected-study'
import { writeCalibration } from '../corrections/timing/calibration'
import { writeWithUnits } from '../formats/nifti/sidecar'
import { writeNifti } from '../formats/nifti/write'
import { writeNpy } from '../formats/numpy/npy'
import { collectGarbage } from '../memory'
import { type Frame, toOutput } from '../study/frame'
import { type Pictures } from './truth'

/** As [component, z, y, x], on the voxels of the images. */
function writeVectors(path: string, components: Float32Array[], frame: Frame): Promise<void> {
  const values = new Float32Array(components.length * components[0].length)
  components.forEach((component, n) => values.set(toOutput(frame, component).values, n * component.length))
  return writeNpy(path, values, [components.length, ...frame.outputGrid.size.toReversed()])
}

type Quantities = Pick<Report, 'units' | 'dosing' | 'suvPerUnit'>

/** With its sidecar, and in SUV too, as far as those are known. */
export async function writeActivity(
  folder: string,
  { grid, values }: Volume,
  { units, dosing, suvPerUnit }: Quantities = {},
): Promise<void> {
  await writeWithUnits(join(folder, RESULT_FILES.activity), { grid, values }, { units, dosing }, 'activity')
  if (suvPerUnit)
    await writeWithUnits(
      join(folder, UNIT_FILES.suv),
      { grid, values: values.map((value) => suvPerUnit * value) },
      { units: SUV_UNITS, dosing },
    )
}

export async function writePictures(
  folder: string,
  { activity, muPerCm, sinogram, figures }: Pictures & { figures?: Quantities },
  study: CorrectedSubject,
): Promise<void> {
  const [planes, views, radialBins, tofBins] = sinogramShape(study.sinogram.scanner)
  const { frame, randoms, scatter, timing, learned } = study
  const perLor = (file: string, values: Float32Array): Promise<void> =>
    writeNpy(join(folder, file), values, [planes, views, radialBins])
  const image = (file: string, values: Float32Array, description: string): Promise<void> =>
    writeNifti(join(folder, file), toOutput(frame, values), description)
  const map = (file: string, perMm: Float32Array): Promise<void> =>
    image(
      file,
      perMm.map((mu) => 10 * mu),
      'mu in 1/cm',
    )
  const repaired = study.repair?.images
  const writes = [
    () => scatter && perLor(CORRECTION_FILES.scatter, scatter.perLor()),
    () => writeActivity(folder, toOutput(frame, activity), figures),
    () => image(RESULT_FILES.attenuationMap, muPerCm, 'mu in 1/cm'),
    () => perLor(RESULT_FILES.attenuationSinogram, sinogram),
    () => randoms && perLor(CORRECTION_FILES.randoms, randoms),
    () =>
      scatter && writeNpy(join(folder, CORRECTION_FILES.scatterTof), scatter.tofShares, [views, radialBins, tofBins]),
    () => timing?.isApplied && writeCalibration(join(folder, CORRECTION_FILES.timing), timing),
    () => learned && map(OWN_MAP_FILE, learned.ownMuPerMm),
    () => repaired && map(REPAIR_FILES.repairedMap, repaired.muPerMm),
    () => repaired && map(REPAIR_FILES.mapDifference, repaired.difference),
    () => repaired && writeVectors(join(folder, REPAIR_FILES.displacement), repaired.displacementMm, frame),
  ]
  // One at a time, so that the copies of each are freed before the next makes its own.
  for (const write of writes) {
    collectGarbage()
    await write()
  }
}

/** It comes last, and so vouches for the other files. */
export function writeReport(folder: string, report: Report): Promise<void> {
  return writeFile(join(folder, RESULT_FILES.report), `${JSON.stringify(report, null, 2)}\n`)
}
