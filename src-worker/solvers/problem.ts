import type { MapPrior } from '../corrections/map-prior'
import type { PriorName } from '../imaging/priors'
import type { Backend, Fit } from '../projection/backend'
import type { Field, ImageField, LorField } from '../projection/field'
import type { TotalActivity } from '../study/total'

export interface FastOptions {
  prior: PriorName | 'none'
  /** Times the default. */
  priorStrength: number
  /** The counts that would have the noise of the data. */
  effectiveCounts: number
  /** Of the attenuation sinogram, as a standard deviation along z. */
  smoothingMm: number
  /** s stays that of the prior map. */
  keepsPriorMap?: boolean
  /** The prior changes no sum over about this distance. */
  keepsSumsMm?: number
}

/** What a method is given. The counts are already loaded into the backend. */
export interface Problem {
  backend: Backend
  subsets: number
  totalCounts: number
  /** That which is given, or which a joint fit has found. */
  total?: TotalActivity
  upperBound?: number
  /** The attenuation that OSEM is told, in 1/mm. */
  muPerMm?: Float32Array
  /** Or its integral along each LOR. */
  givenIntegrals?: Float32Array
  /** Only for the fast solver. */
  mapPrior?: MapPrior
  /** The published scheme without it. */
  fast?: FastOptions
}

/** The fields are the method's own, and change when it goes on. */
export interface Iterate {
  activity: ImageField
  /** f = exp(-s) per LOR, and 0 where the data leaves s undetermined. */
  factors: LorField
  /** Where the method has an attenuation map of its own. */
  muPerMm?: ImageField
  /** With subsets, each subset's part is that of the activity which it last saw. */
  fit: Promise<Fit>
  /** Brings the factors of all views up to date with the activity, and gives the exact fit. */
  settle(): Promise<Fit>
  /** Where the solver has a stopping rule: whether that is met. */
  isSteady?: Promise<boolean>
  /** Gives the method's working memory back. It cannot go on after that, but this iterate stays whole. */
  finish?(): void
  /** What the method needs in order to continue from here. */
  state: Record<string, Field>
}

export type SavedState = Record<string, Float32Array>

/** Yields after each pass over the data, for as long as it is asked to. */
export type Method = (problem: Problem, saved?: SavedState) => AsyncGenerator<Iterate>
