import { remembered } from '../../src-shared/remember'
import type { System } from './backend'
import { type Circle, drivingAxis, outlineCircle, supportCircle } from './support'

/** Joseph's samples of a transaxial line, in the order of growing l, cut to where they can touch the support. */
export interface LinePath {
  samples: number
  /** Sample k lies on image row (axis 1) or column (axis 0) first + k * step, at the index cross + k * crossStep. */
  axis: 0 | 1
  first: number
  step: 1 | -1
  cross: number
  crossStep: number
  lMm: number
  lStepMm: number
}

/** No sample lies further than this from the middle of its line. */
export function pathReachMm(system: System): number {
  const { centreMm, radiusMm } = supportCircle(system)
  return Math.hypot(...centreMm) + radiusMm + Math.max(system.grid.spacingMm[0], system.grid.spacingMm[1])
}

const circlesOf = remembered((system: System): Circle[] => [supportCircle(system), outlineCircle(system)])

export function linePath(system: System, angleRad: number, radialMm: number): LinePath {
  const { size, spacingMm, originMm } = system.grid
  const [sin, cos] = [Math.sin(angleRad), Math.cos(angleRad)]
  const point = [radialMm * cos, radialMm * sin]
  const direction = [-sin, cos]
  const axis = drivingAxis(system.grid, angleRad)
  const other = 1 - axis
  const step = direction[axis] > 0 ? 1 : -1
  const first = step > 0 ? 0 : size[axis] - 1
  const lStepMm = spacingMm[axis] / Math.abs(direction[axis])
  const lMm = (originMm[axis] + first * spacingMm[axis] - point[axis]) / direction[axis]
  const cross = (point[other] + lMm * direction[other] - originMm[other]) / spacingMm[other]
  const crossStep = (lStepMm * direction[other]) / spacingMm[other]

  let start = 0
  let end = size[axis]
  for (const { centreMm, radiusMm } of circlesOf(system)) {
    const missMm = centreMm[0] * cos + centreMm[1] * sin - radialMm
    const nearestLMm = centreMm[1] * cos - centreMm[0] * sin
    const halfChordMm = Math.sqrt(Math.max(0, (radiusMm + spacingMm[other]) ** 2 - missMm ** 2))
    start = Math.max(start, Math.ceil((nearestLMm - halfChordMm - lMm) / lStepMm))
    end = Math.min(end, Math.floor((nearestLMm + halfChordMm - lMm) / lStepMm) + 1)
  }
  const { outline } = system
  function touches(k: number): boolean {
    const at = cross + k * crossStep
    if (!(at > -1 && at < size[other])) return false
    if (!outline) return true
    const along = first + k * step
    const keeps = (x: number, y: number): boolean => x >= outline[2 * y] && x < outline[2 * y + 1]
    const below = Math.floor(at)
    return axis === 1 ? keeps(below, along) || keeps(below + 1, along) : keeps(along, below) || keeps(along, below + 1)
  }
  while (start < end && !touches(start)) start++
  while (start < end && !touches(end - 1)) end--

  return {
    samples: Math.max(0, end - start),
    axis,
    first: first + start * step,
    step,
    cross: cross + start * crossStep,
    crossStep,
    lMm: lMm + start * lStepMm,
    lStepMm,
  }
}
