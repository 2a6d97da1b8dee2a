// What the report beside a result's file adds to it.
import { basename, dirname, join } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { type Report, RESULT_FILES } from '../../../src-shared/results/report'
import { sinogramShape, type Tof } from '../../../src-shared/scan/scanner'
import { type Sinogram, viewsOfWhole } from '../../../src-shared/scan/sinogram'
import type { InterfileImageOptions } from '../../formats/interfile/write-image'
import { counted, formatShape } from '../../../src-shared/text'
import type { JobControl } from '../../control'
import { isFile } from '../../formats/bytes/files'
import { openImage } from '../../formats/open'
import type { ArrayInput } from '../../formats/types'
import { readReport } from '../read'

function reportBeside(path: string, name: string): Report | undefined {
  const isResult = basename(path) === name && isFile(join(dirname(path), RESULT_FILES.report))
  return isResult ? readReport(dirname(path)) : undefined
}

/** An activity has the units of the image that gave its total, if that can still be read. */
export async function resultUnits(path: string): Promise<string | undefined> {
  if (basename(path) === RESULT_FILES.attenuationMap) return '1/cm'
  try {
    const total = reportBeside(path, RESULT_FILES.activity)?.settings.totalFrom
    return total && (await openImage(total)).units
  } catch (error) {
    if (error instanceof InputError) return undefined
    throw error
  }
}

/** STIR places an image relative to the scanner. */
export function scannerOfResult(path: string): Pick<InterfileImageOptions, 'centreMm' | 'scanner'> {
  const report = reportBeside(path, RESULT_FILES.activity) ?? reportBeside(path, RESULT_FILES.attenuationMap)
  return { centreMm: report?.placement?.centreMm, scanner: report?.scanner }
}

/** exp(-s), without TOF, and 1 where s is undetermined. */
export async function attenuationFactors(
  input: ArrayInput,
  control: JobControl,
): Promise<Sinogram & { scannerTof: Tof | null }> {
  const report = reportBeside(input.path, RESULT_FILES.attenuationSinogram)
  if (!report) {
    throw new InputError(
      `${input.path} has no geometry, so it cannot become an Interfile sinogram. Put its JSON beside it, or give ` +
        `the ${RESULT_FILES.attenuationSinogram} in a result's folder.`,
    )
  }
  const [planes, views, radialBins] = sinogramShape(report.scanner)
  const shape = formatShape([planes, views, radialBins])
  if (formatShape(input.shape) !== shape) {
    throw new InputError(`${input.path} has the shape ${formatShape(input.shape)}, but its report describes ${shape}.`)
  }
  const sinogram = await input.read()
  const undetermined = sinogram.reduce((count, s) => count + Number(Number.isNaN(s)), 0)
  if (undetermined > 0)
    control.warn?.(`The factor is 1, no attenuation, on ${counted(undetermined, 'undetermined LOR')}.`)
  const factors = sinogram.map((s) => (Number.isNaN(s) ? 1 : Math.exp(-s)))
  return {
    scanner: { ...report.scanner, tof: null },
    scannerTof: report.scanner.tof,
    placement: report.placement ?? {
      centreMm: [0, 0, 0],
      axisSigns: [1, 1, report.scanner.kind === 'parallel' ? 1 : -1],
    },
    calibration: 1,
    lengthUnit: 'voxel',
    ...viewsOfWhole(factors, report.scanner),
  }
}
