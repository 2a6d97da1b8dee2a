import type { Stage } from '../../src-shared/results/report'
import type { Dosing } from '../../src-shared/scan/dosing'
import type { ScannerImage } from '../../src-shared/scan/placement'
import type { SinogramHeader } from '../../src-shared/scan/sinogram'
import type { Input } from '../formats/types'
import type { System } from '../projection/backend'
import type { Frame } from './frame'
import type { Placing } from './placing'
import type { TotalActivity } from './total'

/** What is known of a scan or an exam beside its counts. The truth is not part of it. */
export interface Subject {
  sinogram: SinogramHeader & { path: string }
  frame: Frame
  place: Placing['place']
  system: System
  total?: TotalActivity
  /** OSEM's map in 1/mm: on the frame, and as wide as it is. */
  muPerMm?: Float32Array
  map?: ScannerImage
  /** That the joint fit is to repair, in 1/mm. */
  priorMap?: ScannerImage
  scaleRegion?: Float32Array
  /** All attenuation that is known, in 1/mm. */
  knownMap?: ScannerImage
  /** Where it gives Bq/ml. */
  calibration?: number
  dosing?: Dosing
  stages: Stage[]
  /** By the setting that named them. */
  inputs: Record<string, Input>
  warnings: string[]
}
