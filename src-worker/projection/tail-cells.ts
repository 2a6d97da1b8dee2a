// The tails of a sinogram, as a device is asked for them: see joint/tails.ts.
import type { Geometry } from '../../src-shared/scan/geometry'
import type { BackgroundFactors } from './background'
import type { ImageField, LorField } from './field'

/** So many neighbouring views, planes and radial bins are summed to a cell, which keeps the fit small. */
export const CELL = { views: 4, planes: 3, radials: 6 }

/** The numbers of cells. They lie as [views, planes, radials, bins]. */
export function cellsOf({
  viewAnglesRad,
  planes,
  radialOffsetsMm,
  tof,
}: Geometry): Record<keyof typeof CELL | 'bins', number> {
  return {
    views: Math.ceil(viewAnglesRad.length / CELL.views),
    planes: Math.ceil(planes / CELL.planes),
    radials: Math.ceil(radialOffsetsMm.length / CELL.radials),
    bins: tof?.bins ?? 1,
  }
}

/** With the loaded efficiency. */
export interface Trues {
  activity: ImageField
  factors: LorField
}

/** The tails are the bins whose trues are at most `share` of the loaded background, plus `faint`. */
export interface TailLimits {
  share: number
  faint: number
}

/** The loaded counts, a 1 in each bin, trues, or a background whose scatter may stay below zero if it `isSigned`. */
export type TailTerm = 'counts' | 'ones' | Trues | { background: BackgroundFactors; isSigned?: boolean }
