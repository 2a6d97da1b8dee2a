// Runs a method on one bed to its end, on the CPU if the GPU is lost.
import type { Corrections, FrameReport, Report, Stage } from '../../src-shared/results/report'
import type { ReconstructionSettings } from '../../src-shared/settings/reconstruction'
import type { JobControl } from '../control'
import { type CorrectedStudy, type CorrectedSubject, measurementOf } from '../corrections/corrected-study'
import type { Sketch } from '../corrections/map-prior'
import { collectGarbage } from '../memory'
import { type Backend, BackendLost } from '../projection/backend'
import { withBackend } from '../projection/open-backend'
import { checkFit } from '../results/check-fit'
import { type Truth, withTrueSinogram } from '../results/truth'
import type { Subject } from '../study/subject'
import type { Checkpoint } from './checkpoint'
import { type Moment, type Outcome, reconstruction } from './iterations'
import { Lifeline } from './lifeline'

export type End = Omit<Moment, 'outcome'>

/** Keeps plain data by name, from one try of a run to the next. */
export interface Parts {
  get<Part>(name: string): Promise<Part | undefined>
  set(name: string, part: unknown): Promise<void>
}

/** Follows a reconstruction, to show it or to keep it. An exam's subject has the scanner that is as long as its beds. */
export interface Follower {
  /** Where a single scan goes on from. */
  saved?: Checkpoint
  /** An exam or a series goes on with the beds or frames that these lack. */
  parts?: Parts
  /** Each time the joint fit has a better picture, and after each bed of an exam. */
  sketched?(subject: Subject, sketch: Sketch): void
  started?(subject: Subject, backend: Solved['backend']): void
  /** After each iteration of a single scan but the last. */
  passed?(moment: Moment): Promise<void>
  /** Once the result's files are written. */
  finished?(end: End, outcome: Outcome, report: Report): Promise<void>
}

export interface Task {
  settings: ReconstructionSettings
  truth: Truth
  control: JobControl
  follower?: Follower
  warn(warning: string): void
}

export interface Solved {
  subject: CorrectedSubject
  end: End
  outcome: Outcome
  backend: Pick<Backend, 'name' | 'description'>
  corrections?: Corrections
  totalCounts: number
  has: Record<'givenBackground' | 'efficiency', boolean>
  beds?: Report['beds']
  statedCentreMm?: Report['statedCentreMm']
  /** Of a series, with the stage that made them. */
  frames?: { each: FrameReport[]; stage: Stage }
  /** When the iterations began, by `performance.now`. */
  loadedMs: number
  mapSeconds: number
}

/** A bed, a frame or the frames' sum as an earlier try has finished it, with its warnings. Otherwise it is made now. */
export async function partOf<Part extends { isComplete: boolean }>(
  name: string,
  task: Task,
  make: (task: Task) => Promise<Part>,
): Promise<Part> {
  const parts = task.follower?.parts
  const kept = await parts?.get<{ part: Part; warnings: string[] }>(name)
  if (kept) {
    for (const warning of kept.warnings) task.warn(warning)
    return kept.part
  }
  const warnings: string[] = []
  const part = await make({ ...task, warn: (warning) => warnings.push(warning) && task.warn(warning) })
  if (part.isComplete) await parts?.set(name, { part, warnings })
  return part
}

/** Says how far a run came, and holds nothing to go on from. */
export function withoutState({
  iteration,
  isLast,
  isComplete,
}: Pick<End, 'iteration' | 'isLast' | 'isComplete'>): Checkpoint {
  return { iteration, isLast, isComplete, seconds: 0, points: [], state: {} }
}

/** Without what holds on to the backend's memory. */
export async function detached(
  { end, backend: { name, description }, ...rest }: Solved,
  keepsState = false,
): Promise<Solved> {
  const { iteration, isLast, isComplete, hasOwnMap } = end
  const saved = keepsState ? await end.checkpoint() : withoutState(end)
  return {
    ...rest,
    end: { iteration, isLast, isComplete, hasOwnMap, checkpoint: async () => saved },
    backend: { name, description },
  }
}

/** The backend lives until `finish` is done. */
export function solve<Result>(
  study: CorrectedStudy,
  { settings, truth: known, control, follower, warn }: Task,
  finish: (solved: Solved, backend: Backend) => Promise<Result>,
): Promise<Result> {
  const lifeline = new Lifeline(follower?.saved)
  async function runOn(backend: Backend): Promise<Result> {
    backend.load(measurementOf(study))
    collectGarbage()
    const truth = await withTrueSinogram(known, backend.system, settings.threads, backend)
    const loadedMs = performance.now()
    follower?.started?.(study, backend)
    for await (const moment of reconstruction(backend, study, settings, truth, control, lifeline.latest)) {
      if (!moment.isLast) {
        if (backend.name === 'webgpu') lifeline.offer(moment)
        await follower?.passed?.(moment)
        continue
      }
      const iteratedMs = performance.now()
      const outcome = await moment.outcome(settings.mapIterations, control)
      const mapSeconds = (performance.now() - iteratedMs) / 1000
      const { measurement, mapPrior, randoms } = study
      const isChecked =
        study.sinogram.scanner.kind === 'cylindrical' ? (measurement.background ?? mapPrior?.activity) : randoms
      const corrections = isChecked ? await checkFit(backend, study, outcome) : undefined
      const has = { givenBackground: Boolean(study.givenBackground), efficiency: Boolean(measurement.efficiency) }
      const totalCounts = study.counts.total
      return finish(
        { subject: study, end: moment, outcome, backend, corrections, totalCounts, has, loadedMs, mapSeconds },
        backend,
      )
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
