import { resolve } from 'node:path'
import { handled } from '../../src-shared/promises'
import { methodsOf } from '../../src-shared/results/methods'
import { type InputChecksum, type Report, REPORT_FORMAT_VERSION } from '../../src-shared/results/report'
import { geometryOf } from '../../src-shared/scan/geometry'
import { defaultGrid } from '../../src-shared/scan/placement'
import { mapFiles } from '../../src-shared/settings/fields'
import { withPluginSettings } from '../../src-shared/settings/plugin-settings'
import { reconstructionSchema, type ReconstructionSettings } from '../../src-shared/settings/reconstruction'
import { MAKER } from '../../src-shared/software'
import type { JobControl } from '../control'
import { correctExam } from '../corrections/exam/correct-exam'
import { stackBeds } from '../corrections/exam/stack-beds'
import { correctStudy } from '../corrections/pipeline'
import type { Fits } from '../corrections/run-fit'
import { openStill } from '../corrections/series/still'
import { hire, sharedSeconds } from '../crew/crew'
import type { Input } from '../formats/types'
import { each, total } from '../imaging/computed'
import { bundledModel } from '../inference/bundled'
import { chooseBackendFor } from '../projection/open-backend'
import { keepingDevices, trafficSoFar } from '../projection/remote/open-gpu'
import { checksumsOf } from '../results/checksums'
import { sha256Of } from '../results/sha256'
import { methodStages } from './stages'
import { readTruth } from '../results/truth'
import { unitFindings } from './unit-findings'
import { misfitWarnings, scaleWarnings } from '../results/warnings'
import { writePictures, writeReport } from '../results/write'
import { asOneScanner } from '../study/exam/exam'
import { openStudyOrExam } from '../study/open-scan'
import { solveExam } from './exam/solve-exam'
import { methodFor } from './methods'
import { solveSeries } from './series/solve-series'
import { detached, type Follower, solve, type Solved, type Task } from './solve'

interface Run extends Task {
  folder: string
  startMs: number
  startShared: number
  checksums: Promise<InputChecksum[]>
}

async function writeResult(
  solved: Solved,
  { folder, settings, follower, warn, startMs, startShared, checksums }: Run,
): Promise<Report> {
  const { subject, end, outcome, backend, corrections, mapSeconds } = solved
  const misfits = corrections && end.isComplete && !settings.iterations ? misfitWarnings(corrections) : []
  for (const warning of [...scaleWarnings(outcome.figures.totalUncertainty), ...misfits]) warn(warning)
  // The uncertainty's terms hold for a model that fits.
  if (misfits.length > 0 && outcome.figures.totalUncertainty) outcome.figures.totalUncertainty = 1
  const { stages, ...quantities } = unitFindings(solved, settings, misfits.length > 0, warn)
  Object.assign(outcome.figures, quantities)
  await writePictures(folder, outcome, subject)
  const { curves, ...figures } = outcome.figures
  const iterateSeconds = curves.seconds.at(-1) ?? 0
  const sinceStart = (ms: number): number => (ms - startMs) / 1000
  const report: Report = {
    formatVersion: REPORT_FORMAT_VERSION,
    ...MAKER,
    input: resolve(subject.sinogram.path),
    // Absolute paths, so that the report means the same from any folder.
    settings: mapFiles(reconstructionSchema, settings, (path) => resolve(path)),
    checksums: await checksums,
    backend: backend.name,
    backendDescription: backend.description,
    gpuTraffic: backend.name === 'webgpu' ? trafficSoFar() : undefined,
    scanner: subject.sinogram.scanner,
    placement: subject.frame.placement,
    grid: subject.frame.outputGrid,
    beds: solved.beds,
    statedCentreMm: solved.statedCentreMm,
    frames: solved.frames?.each,
    interrupted: !end.isComplete,
    stages: [
      ...subject.stages,
      ...methodStages(solved, settings, iterateSeconds),
      ...(solved.frames ? [solved.frames.stage] : []),
      ...stages,
    ],
    corrections,
    repair: subject.repair?.found,
    learned: subject.learned && { model: subject.learned.model, sha256: await sha256Of([bundledModel()]) },
    totalCounts: solved.totalCounts,
    undeterminedLors: total(each`${outcome.sinogram} != ${outcome.sinogram}`),
    ...figures,
    timings: {
      loadSeconds: sinceStart(solved.loadedMs),
      iterateSeconds,
      mapSeconds,
      sharedSeconds: sharedSeconds() - startShared,
      totalSeconds: sinceStart(performance.now()),
    },
    warnings: subject.warnings,
    curves,
  }
  report.methods = methodsOf(report.settings, report)
  await writeReport(folder, report)
  await follower?.finished?.(end, outcome, report)
  return report
}

async function reconstruct(
  folder: string,
  input: string,
  given: ReconstructionSettings,
  control: JobControl = {},
  follower?: Follower,
  fits?: Fits,
): Promise<Report> {
  const [startMs, startShared] = [performance.now(), sharedSeconds()]
  const { plugin } = methodFor(given)
  await hire(given.threads)
  const opened = await openStudyOrExam(input, withPluginSettings(given, plugin ? [plugin] : []), control)
  const { settings } = opened
  const single = 'frames' in opened ? await openStill(opened, control) : opened
  const subject = 'beds' in single ? asOneScanner(single, single.subject) : single.study
  const { sinogram, system } = 'beds' in single ? single.subject : single.study
  chooseBackendFor(
    'beds' in single
      ? { ...system, geometry: geometryOf(sinogram.scanner), grid: defaultGrid(sinogram.scanner) }
      : system,
  )
  const truth = await readTruth(settings, subject)
  let told = 0
  function tell({ warnings }: { warnings: string[] }): void {
    for (const warning of warnings.slice(told)) control.warn?.(warning)
    told = warnings.length
  }
  tell(subject)
  const fitting = { ...control, sketched: follower?.sketched?.bind(follower, subject) }
  const ofPlugin = plugin ? [{ role: 'plugin', path: plugin.path, sha256: plugin.sha256 }] : []
  const hashed = (more: Record<string, Input>[]): Run['checksums'] =>
    handled(checksumsOf(...more, { ...subject.inputs, ...truth.inputs }).then((own) => [...own, ...ofPlugin]))
  function runOf(corrected: { warnings: string[] }, checksums: Run['checksums']): Run {
    tell(corrected)
    function warn(warning: string): void {
      corrected.warnings.push(warning)
      tell(corrected)
    }
    return { folder, settings, truth, control, follower, warn, startMs, startShared, checksums }
  }
  if ('beds' in single) {
    const stacked = await stackBeds(single, control)
    tell(stacked.subject)
    const checksums = hashed(single.lists.length > 0 ? single.lists.map((list) => ({ input: list })) : stacked.inputs)
    const exam = await correctExam(single, stacked, fitting, fits)
    const run = runOf(exam.subject, checksums)
    return writeResult(await solveExam(single, exam, run), run)
  }
  const checksums = hashed('series' in single ? single.series.inputs : [])
  const study = await correctStudy(single.study, settings, fitting, fits)
  const run = runOf(study, checksums)
  const solving =
    'series' in single
      ? solveSeries(folder, single, study, run)
      : solve(study, run, (solved) => detached(solved, Boolean(follower)))
  return writeResult(await solving.finally(() => study.fixed?.lineIntegrals.release?.()), run)
}

/** Reconstructs a sinogram, an exam or a series, and writes the result's files into a folder that exists. */
export const reconstructInto: typeof reconstruct = (...given) => keepingDevices(() => reconstruct(...given))
