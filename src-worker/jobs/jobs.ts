import type { Description } from '../../src-shared/description'
import type { BackendSettings } from '../../src-shared/reconstruction-settings'
import type { SimulationSettings } from '../../src-shared/simulation-settings'
import { describeInput } from '../formats/describe'
import { openInput } from '../formats/open'
import { compareInto } from './compare'
import type { JobControl } from './control'
import { reconstructInto } from './reconstruct'
import { simulateInto, type SimulationResult } from './simulate'

async function describe(path: string): Promise<Description> {
  return describeInput(await openInput(path))
}

function simulate(
  folder: string,
  settings: SimulationSettings & BackendSettings,
  control: JobControl,
): Promise<SimulationResult> {
  return simulateInto(folder, settings, settings, (done, total) =>
    control.progress?.({ stage: 'Simulating', done, total }),
  )
}

/** What a job thread can be asked to do. Arguments and results are plain data; the control comes last. */
export const JOBS = { describe, simulate, reconstruct: reconstructInto, compare: compareInto }

export type JobName = keyof typeof JOBS
type WithoutControl<All> = All extends [...infer Rest, infer Last]
  ? keyof JobControl extends keyof Last
    ? Rest
    : All
  : All
export type JobArguments<Name extends JobName> = WithoutControl<Required<Parameters<(typeof JOBS)[Name]>>>
export type JobResult<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>
