import { resolve } from 'node:path'
import { name, version } from '../../package.json'
import { type Report, REPORT_FORMAT_VERSION } from '../../src-shared/results/report'
import { mapFiles } from '../../src-shared/settings/fields'
import { reconstructionSchema, type ReconstructionSettings } from '../../src-shared/settings/reconstruction'
import type { JobControl } from '../control'
import type { Fits } from '../corrections/run-fit'
import { measurementOf } from '../corrections/corrected-study'
import type { Sketch } from '../corrections/map-prior'
import { correctStudy } from '../corrections/pipeline'
import { type Backend, BackendLost } from '../projection/backend'
import { withBackend } from '../projection/open-backend'
import { checkFit } from '../results/check-fit'
import { checksumsOf } from '../results/checksums'
import { methodStages } from '../results/stages'
import { readTruth, withTrueSinogram } from '../results/truth'
import { misfitWarnings, scaleWarnings } from '../results/warnings'
import { writePictures, writeReport } from '../results/write'
import { withCompanions } from '../study/companions'
import { openStudy, type Study } from '../study/study'
import type { Checkpoint } from './checkpoint'
import { type Moment, type Outcome, reconstruction } from './iterations'
import { Lifeline } from './lifeline'
import { methodFor } from './methods'

/** Follows a reconstruction, to show it or to keep it. */
export interface Follower {
  /** Where to go on from. */
  saved?: Checkpoint
  /** Before the method starts, each time the joint fit has a better picture. */
  sketched?(study: Study, sketch: Sketch): void
  started?(study: Study, backend: Backend): void
  /** After each iteration but the last. */
  passed(moment: Moment): Promise<void>
  /** Once the result's files are written. */
  finished?(moment: Moment, outcome: Outcome, report: Report): Promise<void>
}

/** Reconstructs a sinogram, and writes the result's files into a folder that exists. */
export async function reconstructInto(
  folder: string,
  input: string,
  given: ReconstructionSettings,
  control: JobControl = {},
  follower?: Follower,
  fits?: Fits,
): Promise<Report> {
  const startMs = performance.now()
  const elapsed = (): number => (performance.now() - startMs) / 1000
  const { plugin } = methodFor(given)
  const { settings, taken, hint } = await withCompanions(input, given)
  const opened = await openStudy(input, settings, control)
  if (hint) opened.warnings.push(hint)
  if (taken) opened.stages.push({ name: 'Companions', detail: `From the scan's folder: ${taken}.`, seconds: 0 })
  const known = await readTruth(settings, opened)
  const early = [...opened.warnings]
  for (const warning of early) control.warn?.(warning)
  const checksums = await checksumsOf({ ...opened.inputs, ...known.inputs })
  if (plugin) checksums.push({ role: 'plugin', path: plugin.path, sha256: plugin.sha256 })
  const sketched = follower?.sketched?.bind(follower, opened)
  const study = await correctStudy(opened, settings, { ...control, sketched }, fits)
  for (const warning of study.warnings.slice(early.length)) control.warn?.(warning)

  function warn(warning: string): void {
    study.warnings.push(warning)
    control.warn?.(warning)
  }
  const lifeline = new Lifeline(follower?.saved)

  async function runOn(backend: Backend): Promise<Report> {
    backend.load(measurementOf(study))
    const truth = await withTrueSinogram(known, backend, settings.threads)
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
      const isChecked =
        study.sinogram.scanner.kind === 'cylindrical'
          ? (study.measurement.background ?? study.mapPrior?.activity)
          : study.randoms
      const corrections = isChecked ? await checkFit(backend, study, outcome) : undefined
      const misfits = corrections && moment.isComplete && !settings.iterations ? misfitWarnings(corrections) : []
      for (const warning of [...scaleWarnings(outcome.figures.totalUncertainty), ...misfits]) warn(warning)
      // The uncertainty's terms hold for a model that fits.
      if (misfits.length > 0 && outcome.figures.totalUncertainty) outcome.figures.totalUncertainty = 1
      await writePictures(folder, outcome, study)
      const { curves, ...figures } = outcome.figures
      const iterateSeconds = curves.seconds.at(-1) ?? 0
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
        placement: study.frame.placement,
        grid: study.frame.outputGrid,
        interrupted: !moment.isComplete,
        stages: [
          ...study.stages,
          ...methodStages(study, settings, moment.iteration, { iterateSeconds, mapSeconds }, moment.hasOwnMap),
        ],
        corrections,
        repair: study.repair?.found,
        totalCounts: study.counts.total,
        undeterminedLors: outcome.sinogram.reduce((count, s) => count + Number(Number.isNaN(s)), 0),
        ...figures,
        timings: { loadSeconds, iterateSeconds, mapSeconds, totalSeconds: elapsed() },
        warnings: study.warnings,
        curves,
      }
      await writeReport(folder, report)
      await follower?.finished?.(moment, outcome, report)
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
