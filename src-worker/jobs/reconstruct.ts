import { writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { name, version } from '../../package.json'
import { type ReconstructionSettings, reconstructionSchema } from '../../src-shared/reconstruction-settings'
import { type Report, REPORT_FORMAT_VERSION, RESULT_FILES } from '../../src-shared/report'
import { sinogramShape } from '../../src-shared/scanner'
import { mapFiles } from '../../src-shared/setting-fields'
import { writeNifti } from '../formats/nifti'
import { writeNpy } from '../formats/npy'
import { type Backend, BackendLost } from '../projection/backend'
import { withBackend } from '../projection/open-backend'
import type { Checkpoint } from './checkpoint'
import { checksumsOf } from './checksums'
import type { JobControl } from './control'
import { toOutput } from './frame'
import { Lifeline } from './lifeline'
import { type Moment, type Outcome, reconstruction } from './reconstruction'
import { openStudy, type Study } from './study'
import { type Pictures, readTruth, withTrueSinogram } from './truth'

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

const TRUSTED_UNCERTAINTY = 0.1

function scaleWarnings(uncertainty = 0): string[] {
  if (uncertainty <= TRUSTED_UNCERTAINTY) return []
  const extent =
    uncertainty < 1 ? `the total is uncertain by ${Math.round(100 * uncertainty)}%` : 'the values are not quantitative'
  return [
    `The data cannot support an estimate of the scale: ${extent}. It has too few counts, or too little soft tissue. ` +
      'Give --total-activity, or --scale-region with --scale-mu.',
  ]
}

/** Follows a reconstruction, to show it or to keep it. */
export interface Follower {
  /** Where to go on from. */
  saved?: Checkpoint
  started?(study: Study, backend: Backend): void
  /** After each iteration but the last. */
  passed(moment: Moment): Promise<void>
  /** Once the result's files are written. */
  finished?(moment: Moment, outcome: Outcome): Promise<void>
}

/** Reconstructs a sinogram, and writes the result's four files into a folder that exists. */
export async function reconstructInto(
  folder: string,
  input: string,
  settings: ReconstructionSettings,
  control: JobControl = {},
  follower?: Follower,
): Promise<Report> {
  const startMs = performance.now()
  const elapsed = (): number => (performance.now() - startMs) / 1000
  const study = await openStudy(input, settings)
  const known = await readTruth(settings, study)
  for (const warning of study.warnings) control.warn?.(warning)
  const checksums = await checksumsOf({ ...study.inputs, ...known.inputs })

  function warn(warning: string): void {
    study.warnings.push(warning)
    control.warn?.(warning)
  }
  const lifeline = new Lifeline(follower?.saved)

  async function runOn(backend: Backend): Promise<Report> {
    backend.load(study.measurement)
    const truth = await withTrueSinogram(known, backend)
    const loadSeconds = elapsed()
    follower?.started?.(study, backend)
    for await (const moment of reconstruction(backend, study, settings, truth, control, lifeline.latest)) {
      if (!moment.isLast) {
        if (backend.name === 'webgpu') lifeline.offer(moment)
        await follower?.passed(moment)
        continue
      }
      const iteratedSeconds = elapsed()
      const outcome = await moment.outcome(settings.mapIterations, control)
      const mapSeconds = elapsed() - iteratedSeconds
      for (const warning of scaleWarnings(outcome.figures.totalUncertainty)) warn(warning)
      await writePictures(folder, outcome, study)
      const { curves, ...figures } = outcome.figures
      const report: Report = {
        formatVersion: REPORT_FORMAT_VERSION,
        software: `${name} ${version}`,
        input: resolve(study.sinogram.path),
        // Absolute paths, so that the report means the same from any folder.
        settings: mapFiles(reconstructionSchema, settings, (path) => resolve(path)),
        checksums,
        backend: backend.name,
        backendDescription: backend.description,
        scanner: study.sinogram.scanner,
        placement: study.sinogram.placement,
        grid: study.frame.outputGrid,
        interrupted: !moment.isComplete,
        chosen: moment.chosen,
        totalCounts: study.counts.total,
        undeterminedLors: outcome.sinogram.reduce((count, s) => count + Number(Number.isNaN(s)), 0),
        ...figures,
        timings: { loadSeconds, iterateSeconds: curves.seconds.at(-1) ?? 0, mapSeconds, totalSeconds: elapsed() },
        warnings: study.warnings,
        curves,
      }
      await writeFile(join(folder, RESULT_FILES.report), `${JSON.stringify(report, null, 2)}\n`)
      await follower?.finished?.(moment, outcome)
      return report
    }
    throw new Error(`${settings.method} ended by itself.`)
  }

  return withBackend(study.system, { ...settings, warn }, runOn).catch((error: unknown) => {
    if (!(error instanceof BackendLost)) throw error
    warn(
      `The GPU was lost. The run goes on from iteration ${lifeline.latest?.iteration ?? 0} on the CPU. ${error.message}`,
    )
    return withBackend(study.system, { ...settings, backend: 'cpu' }, runOn)
  })
}
