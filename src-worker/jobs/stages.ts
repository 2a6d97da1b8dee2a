import { estimatesScale, METHOD_TITLES, type ReconstructionSettings } from '../../src-shared/reconstruction-settings'
import type { Stage } from '../../src-shared/report'
import { counted } from '../../src-shared/text'
import type { JobControl } from './control'
import type { Study } from './study'

/** Times the stages of a run, whose rounds may take turns, and tells their progress. */
export class StageClock {
  private readonly begun = new Map<string, { done: number; seconds: number }>()

  constructor(private readonly control: JobControl) {}

  /** No round is left out in order to stop: half a survey would give a wrong result, and a wrong start to go on from. */
  async round(stage: string, total: number, work: () => unknown): Promise<void> {
    const tally = this.begun.get(stage) ?? { done: 0, seconds: 0 }
    this.begun.set(stage, tally)
    this.control.progress?.({ stage, done: tally.done, total })
    const startMs = performance.now()
    await work()
    tally.seconds += (performance.now() - startMs) / 1000
    this.control.progress?.({ stage, done: ++tally.done, total })
  }

  stage(name: string, detail: string): Stage {
    return { name, detail, seconds: this.begun.get(name)?.seconds ?? 0 }
  }
}

/** The stages that every run ends with. */
export function methodStages(
  { guide, total, muPerMm, givenBackground }: Study,
  settings: ReconstructionSettings,
  iterations: number,
  { iterateSeconds, mapSeconds }: { iterateSeconds: number; mapSeconds: number },
): Stage[] {
  const { method, solver, hardwareMu } = settings
  const hasOwnMap = method !== 'mlaas' && method !== 'mlacf'
  const helps = [
    `${counted(iterations, 'iteration')} of the ${solver === 'em' ? 'published scheme' : 'fast solver'}`,
    givenBackground && 'with the given background',
    hardwareMu && 'with the given couch',
    method === 'osem' && (muPerMm ? 'with the given map' : 'without correcting for the body'),
    guide && `its ${hasOwnMap ? 'map' : 'attenuation sinogram'} drawn to that of the stage before`,
    total ? 'scaled to the given total' : !guide && estimatesScale(settings) && 'scaled by the attenuation of tissue',
  ]
  return [
    { name: METHOD_TITLES[method], detail: `${helps.filter(Boolean).join(', ')}.`, seconds: iterateSeconds },
    ...(hasOwnMap
      ? []
      : [{ name: 'Attenuation map', detail: 'The attenuation sinogram, inverted.', seconds: mapSeconds }]),
  ]
}
