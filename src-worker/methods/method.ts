import type { Backend, Fit } from '../projection/backend'
import type { ImageField, LorField } from '../projection/field'
import type { TotalActivity } from './total-activity'

/** What a method is given. The counts are already loaded into the backend. */
export interface Problem {
  backend: Backend
  subsets: number
  totalCounts: number
  total?: TotalActivity
  upperBound?: number
  /** The attenuation that OSEM is told, in 1/mm. */
  muPerMm?: Float32Array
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
  /** What the method needs in order to continue from here. */
  state: Record<string, ImageField>
}

export type SavedState = Record<string, Float32Array>

/** Yields after each pass over the data, for as long as it is asked to. */
export type Method = (problem: Problem, saved?: SavedState) => AsyncGenerator<Iterate>
