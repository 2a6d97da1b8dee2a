import type { Report } from './report'

export const PICTURE_NAMES = ['activity', 'sinogram', 'muPerCm'] as const
export type PictureName = (typeof PICTURE_NAMES)[number]

/** What a run has reached, in the terms of its report. Stages and corrections come with its result. */
export type RunFigures = Pick<
  Report,
  | 'iterations'
  | 'totalActivity'
  | 'totalUncertainty'
  | 'metrics'
  | 'curves'
  | 'stages'
  | 'corrections'
  | 'repair'
  | 'chosen'
  | 'units'
  | 'dosing'
  | 'suvPerUnit'
  | 'beds'
  | 'frames'
>

/** One iterate, to be looked at. Its images are on the run's output grid. */
export interface Snapshot extends Record<PictureName, Float32Array> {
  figures: RunFigures
}
