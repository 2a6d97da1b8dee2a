import { writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { name, version } from '../../package.json'
import { type ReconstructionSettings, reconstructionSchema } from '../../src-shared/reconstruction-settings'
import { curvesOf, type Report, REPORT_FORMAT_VERSION, RESULT_FILES } from '../../src-shared/report'
import { sinogramShape } from '../../src-shared/scanner'
import { settingFields } from '../../src-shared/setting-fields'
import { sumOf } from '../../src-shared/volume'
import { writeNifti } from '../formats/nifti'
import { writeNpy } from '../formats/npy'
import { withBackend } from '../projection/open-backend'
import { checksumsOf } from './checksums'
import type { JobControl } from './control'
import { toOutput } from './frame'
import { reconstruction } from './reconstruction'
import { openStudy, type Study } from './study'
import { metricsOf, type Pictures, readTruth, withTrueSinogram } from './truth'

/** So that a report means the same from any folder. */
function withAbsolutePaths(settings: ReconstructionSettings): ReconstructionSettings {
  const paths = settingFields(reconstructionSchema).filter(({ file, key }) => file && key in settings)
  const values: Record<string, unknown> = settings
  return {
    ...settings,
    ...Object.fromEntries(paths.map(({ key }) => [key, values[key] && resolve(String(values[key]))])),
  }
}

async function writePictures(folder: string, { activity, muPerCm, sinogram }: Pictures, study: Study): Promise<void> {
  await Promise.all([
    writeNifti(join(folder, RESULT_FILES.activity), toOutput(study.frame, activity), 'activity'),
    writeNifti(join(folder, RESULT_FILES.attenuationMap), toOutput(study.frame, muPerCm), 'mu in 1/cm'),
    writeNpy(
      join(folder, RESULT_FILES.attenuationSinogram),
      sinogram,
      sinogramShape(study.sinogram.scanner).slice(0, 3),
    ),
  ])
}

/** Reconstructs a sinogram, and writes the result's four files into a folder that exists. */
export async function reconstructInto(
  folder: string,
  input: string,
  settings: ReconstructionSettings,
  control: JobControl = {},
): Promise<Report> {
  const startMs = performance.now()
  const elapsed = (): number => (performance.now() - startMs) / 1000
  const study = await openStudy(input, settings)
  const known = await readTruth(settings, study)
  for (const warning of study.warnings) control.warn?.(warning)
  const checksums = await checksumsOf({ ...study.inputs, ...known.inputs })

  return withBackend(study.system, settings, async (backend) => {
    backend.load(study.measurement)
    const truth = await withTrueSinogram(known, backend)
    const loadSeconds = elapsed()
    const result = await reconstruction(backend, study, settings, truth, control)
    await writePictures(folder, result, study)
    const { points, mapSeconds } = result
    const report: Report = {
      formatVersion: REPORT_FORMAT_VERSION,
      software: `${name} ${version}`,
      input: resolve(study.sinogram.path),
      settings: withAbsolutePaths(settings),
      checksums,
      backend: backend.name,
      backendDescription: backend.description,
      scanner: study.sinogram.scanner,
      grid: study.frame.outputGrid,
      iterations: result.iterations,
      interrupted: result.interrupted,
      totalCounts: study.counts.total,
      totalActivity: sumOf(result.activity),
      undeterminedLors: result.sinogram.reduce((count, s) => count + Number(Number.isNaN(s)), 0),
      metrics: metricsOf(result, truth, study),
      timings: { loadSeconds, iterateSeconds: points[points.length - 1].seconds, mapSeconds, totalSeconds: elapsed() },
      warnings: study.warnings,
      curves: curvesOf(points),
    }
    await writeFile(join(folder, RESULT_FILES.report), `${JSON.stringify(report, null, 2)}\n`)
    return report
  })
}
