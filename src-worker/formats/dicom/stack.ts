import { basename } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { formatNumber } from '../../../src-shared/text'
import { dot, type Grid, indexAt } from '../../../src-shared/volume'
import { areOrthogonal, cross, normalised } from '../orientation'
import type { Slice } from './slice'

/** How far a step may differ from the usual one, as a share of it. Scanners round positions, and beds overlap. */
const STEP_TOLERANCE = 0.2
/** How far a slice may lie from its place on the grid, in voxels, before that is worth a warning and then an error. */
const NOTABLE_SHIFT = 0.05
const MAX_SHIFT = 0.5
const SAME_POSITION_MM = 0.01

export interface Stack {
  /** In ascending position along the normal. */
  slices: Slice[]
  grid: Grid
  warnings: string[]
}

export function stackSlices(path: string, unsorted: Slice[]): Stack {
  const model = unsorted[0]
  const axes = [...model.axes, normalised(cross(...model.axes))] as const
  if (!areOrthogonal(axes)) {
    throw new InputError(`${model.path} has rows and columns that are not at right angles. Export the series again.`)
  }
  const odd = unsorted.find((slice) => !sameLattice(slice, model))
  if (odd) {
    throw new InputError(
      `${path}: ${basename(odd.path)} and ${basename(model.path)} differ in size, pixel spacing or orientation. ` +
        'Keep only the slices of one volume in the folder.',
    )
  }
  const heightMm = (slice: Slice): number => dot(slice.positionMm, axes[2])
  const slices = unsorted.toSorted((a, b) => heightMm(a) - heightMm(b))
  const heightsMm = slices.map(heightMm)
  checkSteps(path, slices, heightsMm)
  const last = slices.length - 1
  const stepMm = last > 0 ? (heightsMm[last] - heightsMm[0]) / last : (model.thicknessMm ?? 1)
  const grid: Grid = {
    size: [model.columns, model.rows, slices.length],
    spacingMm: [...model.spacingMm, stepMm],
    originMm: slices[0].positionMm,
    axes,
  }
  return { slices, grid, warnings: checkPlaces(path, slices, grid) }
}

function sameLattice(a: Slice, b: Slice): boolean {
  const alike = (axis: number): boolean =>
    Math.abs(a.spacingMm[axis] / b.spacingMm[axis] - 1) < 1e-3 && dot(a.axes[axis], b.axes[axis]) > 1 - 1e-6
  return a.rows === b.rows && a.columns === b.columns && alike(0) && alike(1)
}

function checkSteps(path: string, slices: Slice[], heightsMm: number[]): void {
  const stepsMm = heightsMm.slice(1).map((mm, index) => mm - heightsMm[index])
  const pair = (index: number): string => `${basename(slices[index].path)} and ${basename(slices[index + 1].path)}`
  const doubled = stepsMm.findIndex((mm) => mm < SAME_POSITION_MM)
  if (doubled >= 0) {
    throw new InputError(
      `${path}: ${pair(doubled)} both lie at ${formatNumber(heightsMm[doubled], 6)} mm. ` +
        'Remove the doubled slice or, if the series has several time frames or gates, keep one.',
    )
  }
  const usualMm = stepsMm.toSorted((a, b) => a - b)[Math.floor((stepsMm.length - 1) / 2)]
  const uneven = stepsMm.findIndex((mm) => Math.abs(mm / usualMm - 1) > STEP_TOLERANCE)
  if (uneven >= 0) {
    const advice =
      stepsMm[uneven] > 1.5 * usualMm ? 'A slice is missing: copy the whole series.' : 'Resample it to even steps.'
    throw new InputError(
      `${path}: ${pair(uneven)} lie ${formatNumber(stepsMm[uneven])} mm apart, but the usual step of the series is ` +
        `${formatNumber(usualMm)} mm. ${advice}`,
    )
  }
}

function checkPlaces(path: string, slices: Slice[], grid: Grid): string[] {
  let worstShift = 0
  slices.forEach((slice, index) => {
    const [column, row, plane] = indexAt(grid, slice.positionMm)
    if (Math.hypot(column, row) > MAX_SHIFT) {
      throw new InputError(
        `${path}: ${basename(slice.path)} is shifted sideways against the first slice, as with a tilted gantry. ` +
          'Resample the series to a rectangular grid.',
      )
    }
    worstShift = Math.max(worstShift, Math.abs(plane - index))
  })
  const shiftMm = formatNumber(worstShift * grid.spacingMm[2], 2)
  const uneven = `${path} has uneven steps: slices lie up to ${shiftMm} mm from an even stack.`
  if (worstShift > MAX_SHIFT) throw new InputError(`${uneven} Resample it to even steps.`)
  return worstShift > NOTABLE_SHIFT ? [`${uneven} They are read as evenly spaced.`] : []
}
