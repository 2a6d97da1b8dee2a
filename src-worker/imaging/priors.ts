import type { Vec3 } from '../../src-shared/scan/volume'
import type { Backend } from '../projection/backend'
import { added, formula, type Formula, type ImageField, shifted } from '../projection/field'

export type PriorName = 'rdp' | 'tv'

/** The edge preservation of the relative difference prior. The clinical 2 blurs the skin, where s is least sure. */
const GAMMA = 5

interface Neighbour {
  by: Vec3
  weight: number
}

/** The six nearest, weighted by the inverse square of their distance in units of the pixel. */
export function neighboursOf({ system: { grid } }: Backend, acrossSlices = true): Neighbour[] {
  const axes = acrossSlices && grid.size[2] > 1 ? [0, 1, 2] : [0, 1]
  return axes.flatMap((axis) =>
    [-1, 1].map((step) => ({
      by: [axis === 0 ? step : 0, axis === 1 ? step : 0, axis === 2 ? step : 0] as const,
      weight: (grid.spacingMm[0] / grid.spacingMm[axis]) ** 2,
    })),
  )
}

/**
 * A penalty whose slope at a voxel is sum(w (x - neighbour)), with weights w that depend on the image. Their sum is also
 * the curvature of a parabola that lies above it.
 */
export interface Penalty {
  slope: Formula
  curvature: Formula
  /** Call before the formulas are used on a new image. */
  prepare?(): void
}

export function penaltyOf(
  x: ImageField,
  neighbours: Neighbour[],
  weightTo: (other: Formula, by: Vec3) => Formula,
): Penalty {
  const weights = neighbours.map(({ by, weight }) => formula`${weight} * ${weightTo(shifted(x, by), by)}`)
  return {
    slope: added(weights.map((weight, n) => formula`${weight} * (${x} - ${shifted(x, neighbours[n].by)})`)),
    curvature: added(weights),
  }
}

/** sum (a - b)^2 / (a + b + gamma |a - b|), with `floor` added below so that it stays smooth at zero. */
export function relativeDifference(x: ImageField, neighbours: Neighbour[], floor: Formula): Penalty {
  return penaltyOf(x, neighbours, (b) => {
    const below = formula`${x} + ${b} + ${GAMMA} * abs(${x} - ${b}) + ${floor}`
    return formula`(1.0 + (2.0 * ${b} + ${floor}) / ${below}) / ${below}`
  })
}

/** sum sqrt(|grad x|^2 + floor^2) */
export function totalVariation(backend: Backend, x: ImageField, neighbours: Neighbour[], floor: Formula): Penalty {
  const inverseSlope = backend.image()
  const squares = added(
    neighbours.map(({ by, weight }) => {
      const step = formula`${weight} * (${x} - ${shifted(x, by)}) / ${floor}`
      return formula`${step} * ${step}`
    }),
  )
  return {
    ...penaltyOf(x, neighbours, (_, by) => formula`0.25 * (${inverseSlope} + ${shifted(inverseSlope, by)})`),
    prepare: () => backend.assign(inverseSlope, formula`1.0 / (${floor} * sqrt(0.5 * ${squares} + 1.0))`),
  }
}
