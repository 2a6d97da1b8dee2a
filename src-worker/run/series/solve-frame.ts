// The activity of one frame, with the attenuation that the method has found from all of them.
import type { ReconstructionSettings } from '../../../src-shared/settings/reconstruction'
import type { JobControl } from '../../control'
import type { CorrectedStudy } from '../../corrections/corrected-study'
import { withBackend } from '../../projection/open-backend'
import { choicesFor, problemOf } from '../../solvers/choices'
import { solve } from '../../solvers/solve'

/** The prior changes no sum over about this distance. */
const KEPT_MM = 10

export interface FrameTask {
  /** exp(-s) */
  factors: Float32Array
  start: Float32Array
  passes: number
}

/** After a stop it makes one more pass. */
export function solveFrame(
  study: CorrectedStudy,
  { factors, start, passes }: FrameTask,
  settings: ReconstructionSettings,
  control: JobControl,
): Promise<{ activity: Float32Array; isComplete: boolean }> {
  return withBackend(study.system, settings, async (backend) => {
    backend.load(study.measurement)
    const problem = problemOf(backend, study, settings, choicesFor(study, settings))
    const fast = problem.fast && { ...problem.fast, keepsSumsMm: KEPT_MM }
    const scheme = {
      activity: backend.image(start),
      factors: backend.lors(factors),
      firstRule: 'given',
      rule: 'given',
      keepsFactors: true,
      hasMapPrior: true,
    } as const
    let done = 0
    for await (const { activity, fit } of solve({ ...problem, fast }, scheme)) {
      await fit
      if (++done >= passes || control.shouldStop?.())
        return { activity: await backend.read(activity), isComplete: done >= passes }
    }
    throw new Error('The solver ended by itself.')
  })
}
