import { vec3 } from '../../src-shared/scan/volume'
import { blur } from './blur'
import { neighboursOf, type PriorName, relativeDifference, totalVariation } from './priors'
import type { Backend } from '../projection/backend'
import { formula, type Formula, type ImageField, single } from '../projection/field'

/** The prior's weight per relative noise of a voxel. */
const STRENGTH = { rdp: 0.5, tv: 0.2 }
/** Voxels fit no real object exactly, which acts like this much noise. */
const LEAST_NOISE = 0.01
/** Of the typical activity: below this, differences are no longer taken as relative, or as edges. */
const FLOOR = { rdp: 0.02, tv: 0.1 }

interface ActivityStep {
  prepare(): void
  take(step: number): void
  /** A whole step in which the prior changes no slice's sum. It would wear the scale down, most where the noise is. */
  takeKeepingSums(): void
}

/**
 * x *= 1 + step (ratio - sensitivity (1 + beta slope)) / (sensitivity (1 + beta x curvature))
 *
 * Without a prior and with a whole step this is EM. The prior's weight goes with the sensitivity, which gives an even
 * resolution and leaves the result proportional to the data. With `keepsSumsMm`, the slope is taken less its mean over
 * that distance: the prior then moves activity between neighbours, and takes none away.
 */
export function activityStep(
  backend: Backend,
  x: ImageField,
  gradient: { ratio: ImageField; sensitivity: ImageField },
  {
    prior,
    priorStrength,
    effectiveCounts,
    keepsSumsMm,
  }: { prior: PriorName | 'none'; priorStrength: number; effectiveCounts: number; keepsSumsMm?: number },
): ActivityStep {
  const gain = formula`quotient(${gradient.ratio}, ${gradient.sensitivity})`
  // A subset without counts through a voxel must not empty it for good.
  const limited = (factor: Formula): Formula => single`${x} * max(0.1, ${factor})`
  if (prior === 'none') {
    const take = (step = 1): void => backend.assign(x, limited(formula`1.0 + ${step} * (${gain} - 1.0)`), 'support')
    return { prepare() {}, take, takeKeepingSums: take }
  }

  const [sum, roots, typical, beta] = [backend.slices(), backend.slices(), backend.slices(), backend.slices()]
  // The step uses the gradient up.
  const next = gradient.ratio
  const floor = formula`${FLOOR[prior]} * ${typical}`
  const penalty =
    prior === 'rdp'
      ? relativeDifference(x, neighboursOf(backend), floor)
      : totalVariation(backend, x, neighboursOf(backend), floor)
  const [offset, weights] = keepsSumsMm ? [backend.image(), backend.image()] : []
  const slope = offset ? formula`(${penalty.slope} - ${offset})` : penalty.slope
  function findOffset(offset: ImageField, sigmaMm: number): void {
    penalty.prepare?.()
    backend.assign(offset, formula`${x} * ${penalty.slope}`)
    backend.assign(next, formula`${x}`)
    const sigmas = vec3((axis) => sigmaMm / backend.system.grid.spacingMm[axis])
    for (const values of [offset, next]) blur(backend, values, weights as ImageField, sigmas)
    backend.assign(offset, formula`quotient(${offset}, ${next})`)
  }
  return {
    // (sum sqrt x)^2 / sum x counts the voxels of the body, whatever its hot spots.
    prepare() {
      backend.sum(sum, formula`${x}`, 'all', 'support')
      backend.sum(roots, formula`sqrt(${x})`, 'all', 'support')
      backend.assign(typical, formula`quotient(${sum}, ${roots}) * quotient(${sum}, ${roots})`)
      backend.assign(
        beta,
        formula`${STRENGTH[prior] * priorStrength} * sqrt(quotient(${sum}, ${typical}) / ${effectiveCounts} + ${LEAST_NOISE ** 2})`,
      )
      if (offset && keepsSumsMm) findOffset(offset, keepsSumsMm)
    },
    take(step) {
      penalty.prepare?.()
      backend.assign(
        next,
        limited(
          formula`1.0 + ${step} * (${gain} - 1.0 - ${beta} * ${slope}) / (1.0 + 1.5 * ${beta} * ${x} * ${penalty.curvature})`,
        ),
        'support',
      )
      backend.assign(x, single`${next}`, 'support')
    },
    takeKeepingSums() {
      backend.sum(roots, formula`${x} * select(1.0, ${gain}, ${gradient.sensitivity} > 0.0)`, 'each-slice')
      this.take(1)
      backend.sum(sum, formula`${x}`, 'each-slice')
      backend.assign(x, single`${x} * max(0.1, quotient(${roots}, ${sum}))`)
    },
  }
}
