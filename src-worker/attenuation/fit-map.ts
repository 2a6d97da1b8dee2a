import { median, sumOf } from '../../src-shared/scan/volume'
import { neighboursOf, penaltyOf } from '../imaging/priors'
import type { Backend } from '../projection/backend'
import { formula, type Formula, type ImageField, type LorField, single } from '../projection/field'
import type { Scope } from '../projection/scope'
import { orderedSubsets } from '../projection/subsets'

export const WATER_PER_MM = 0.0096
const VIEWS_PER_SUBSET = 11
/** Steps in mu above this, in 1/mm, are edges, which the penalty takes in proportion and not in square. */
const EDGE_PER_MM = 0.0004
const STILL_CHANGE = 5e-4

/** A LOR counts in full from the typical LOR's counts. Below that s is mostly noise and the blur of the body's edge. */
export function weightOf(field: LorField, counts: Float32Array): Formula {
  const least = (0.1 * sumOf(counts)) / counts.length
  const sample: number[] = []
  for (let lor = 0; lor < counts.length; lor += Math.ceil(counts.length / 1e5) | 1)
    if (counts[lor] > least) sample.push(counts[lor])
  const share = formula`min(1.0, quotient(${field}, ${median(sample) || 0}))`
  return formula`${share} * ${share}`
}

export interface MapProblem {
  lineIntegrals: LorField
  weights: LorField
  /** 1 where there may be matter. */
  allowed: ImageField
  /** The penalty's curvature, as a share of that of the data at one voxel. */
  strength: number
  acrossSlices: boolean
  /** The penalty is on the difference from this map. */
  base?: ImageField
}

/**
 * Improves `muPerMm` towards the minimum of sum w (s - B mu)^2 + Huber(mu) with mu >= 0, by separable surrogates with
 * subsets and momentum. Yields after each pass.
 */
export function* fitMap(backend: Backend, muPerMm: ImageField, problem: MapProblem): Generator<ImageField> {
  const { lineIntegrals, weights, allowed, strength, acrossSlices, base } = problem
  // A prior map lies within the support.
  const within = base && 'support'
  const departure = base && backend.image()
  const [ahead, slope, curvature, next] = [backend.image(), backend.image(), backend.image(), backend.image()]
  const [residual, sum, typical] = [backend.lors(), backend.slices(), backend.slices()]
  try {
    const { geometry, grid } = backend.system
    const subsets = orderedSubsets(
      Math.max(1, Math.min(4, Math.floor(geometry.viewAnglesRad.length / VIEWS_PER_SUBSET))),
    )
    backend.project(allowed, residual)
    backend.assign(residual, single`${residual} * ${weights}`, 'support')
    backend.backProject(residual, curvature)
    backend.backProject(weights, slope)
    backend.sum(sum, formula`${muPerMm}`, 'all')
    backend.sum(typical, formula`${strength * grid.spacingMm[0]} * ${slope} * quotient(${muPerMm}, ${sum})`, 'all')
    const penalised = departure ?? ahead
    const huber = penaltyOf(
      penalised,
      neighboursOf(backend, acrossSlices),
      (other) => formula`${EDGE_PER_MM} / max(abs(${penalised} - ${other}), ${EDGE_PER_MM})`,
    )
    backend.assign(ahead, single`${muPerMm}`, within)
    for (let step = 0; ;) {
      for (const subset of subsets) {
        backend.project(ahead, residual, subset)
        backend.assign(residual, single`${weights} * (${lineIntegrals} - ${residual})`, 'support')
        backend.backProject(residual, slope, subset)
        if (departure) backend.assign(departure, single`${ahead} - ${base}`, within)
        backend.assign(
          next,
          single`${allowed} * max(0.0, ${ahead} + quotient(${subsets.length} * ${slope} - ${typical} * ${huber.slope}, ${curvature} + 12.0 * ${typical}))`,
          within,
        )
        backend.assign(ahead, single`${next} + ${Math.min(0.9, step / (step + 3))} * (${next} - ${muPerMm})`, within)
        backend.assign(muPerMm, single`${next}`, within)
        step++
      }
      yield muPerMm
    }
  } finally {
    backend.release(ahead, slope, curvature, next, residual, sum, typical, ...(departure ? [departure] : []))
  }
}

/** Is asked after each pass of a fit that starts close. The change must be falling too, since momentum takes time to build. */
export function stillness({ backend, image, slices }: Scope): (muPerMm: ImageField) => Promise<boolean> {
  const [before, moved, size] = [image(), slices(), slices()]
  const changes: number[] = []
  return async (muPerMm) => {
    backend.sum(moved, formula`(${muPerMm} - ${before}) * (${muPerMm} - ${before})`, 'all')
    backend.sum(size, formula`${muPerMm} * ${muPerMm}`, 'all')
    backend.assign(moved, formula`sqrt(quotient(${moved}, ${size}))`)
    backend.assign(before, single`${muPerMm}`)
    changes.unshift((await backend.readSlices(moved))[0])
    return changes.length > 2 && changes[0] <= Math.min(STILL_CHANGE, changes[1])
  }
}
