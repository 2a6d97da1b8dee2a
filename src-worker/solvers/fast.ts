// The accelerated solver: ordered subsets and momentum on the EM step, with a prior and a smoothed s.
import { handled } from '../../src-shared/promises'
import { activityStep } from '../imaging/activity-step'
import { heldTotal } from '../imaging/held-total'
import { type FactorRule, type Fit, summer } from '../projection/backend'
import { formula, single } from '../projection/field'
import { orderedSubsets } from '../projection/subsets'
import { supportImage } from '../projection/support'
import { type Scheme, type Step, summed } from './em'
import type { FastOptions, Problem, SavedState } from './problem'
import { factorSmoothing } from './smooth-factors'

/** Until then each LOR has its own best factor, which settles the large shapes fastest. */
const SMOOTHING_FROM = 5
/** Momentum ends here where there is a prior, and the step shrinks so that the subsets come to rest. */
const SETTLING_FROM = 12
const SETTLING_RATE = 0.3
const MOST_MOMENTUM = { plain: 0.9, penalised: 0.6 }
/** The relative change in a pass at which the image is taken as final. */
const TOLERANCE = { plain: 1e-4, penalised: 2e-3 }

export async function* fastIterations(
  problem: Problem,
  fast: FastOptions,
  scheme: Scheme,
  saved?: SavedState,
): AsyncGenerator<Step> {
  const { backend, total } = problem
  const { activity, factors, afterStep, hasFreeScale, keepsFactors } = scheme
  const order = orderedSubsets(problem.subsets)
  const kind = fast.prior === 'none' ? 'plain' : 'penalised'
  const gradient = { ratio: backend.image(), sensitivity: backend.image() }
  const [previous, passes] = [backend.image(saved?.previous), backend.slices(saved?.passes)]
  // No step reaches beyond the support, so nothing may lie there.
  const support = backend.image(supportImage(backend.system))
  for (const image of [activity, previous]) backend.assign(image, formula`${image} * ${support}`)
  backend.release(support)
  const step = activityStep(backend, activity, gradient, fast)
  const scale = hasFreeScale && !total ? await heldTotal(backend, activity, saved?.heldSums) : undefined
  // f <= 1 means nothing while the scale is arbitrary.
  const rule = scheme.rule === 'given' || total ? scheme.rule : 'free'
  const smooth =
    rule !== 'given' && fast.smoothingMm > 0
      ? factorSmoothing(backend, fast.smoothingMm, rule === 'bounded' ? 1 : 1e30)
      : scheme.refit
  const totals = smooth && { unattenuated: backend.lors(), trues: backend.lors() }
  if (saved?.factors && !keepsFactors) {
    const kept = backend.lors(saved.factors)
    backend.assign(factors, formula`${kept}`)
    backend.release(kept)
  }
  // Subsets circle the solution. The mean of a pass lies near it at once, while the circle takes many passes to shrink.
  const mean = scheme.hasMapPrior && kind === 'penalised' ? backend.image() : undefined
  const leastPasses = mean ? SMOOTHING_FROM : SETTLING_FROM + 2
  const sumOf = summer(backend, 'support')
  const ruleAfter = (done: number): FactorRule => (smooth && done >= SMOOTHING_FROM ? 'given' : rule)

  for (let pass = (saved?.passes?.[0] ?? 0) + 1; ; pass++) {
    const settling = kind === 'plain' ? 0 : Math.max(0, pass - SETTLING_FROM)
    const momentum = settling > 0 ? 0 : Math.min(MOST_MOMENTUM[kind], Math.max(0, pass - 2) / (pass + 1))
    // A falling voxel is extrapolated by its ratio, and so stays above zero.
    const [x, before] = [activity, previous]
    backend.assign(
      gradient.ratio,
      single`max(${x} + ${momentum} * (${x} - ${before}), ${x} * quotient(${x}, ${x} + ${momentum} * max(0.0, ${before} - ${x})))`,
      'support',
    )
    backend.assign(previous, single`${x}`, 'support')
    backend.assign(x, single`${gradient.ratio}`, 'support')

    const isSmoothed = smooth && pass >= SMOOTHING_FROM
    const fits: Promise<Fit>[] = []
    step.prepare()
    for (const [turn, subset] of order.entries()) {
      fits.push(
        backend.pass({
          activity,
          factors,
          rule: ruleAfter(pass - 1),
          subset,
          gradient,
          totals: isSmoothed ? totals : undefined,
          keepsFactors,
          within: 'support',
        }),
      )
      step.take(1 / (1 + SETTLING_RATE * settling))
      scale?.hold()
      await afterStep?.(order[(turn + 1) % order.length])
      if (mean) backend.assign(mean, single`${turn / (turn + 1)} * ${mean} + ${x} / ${turn + 1}`, 'support')
    }
    if (totals && isSmoothed) smooth(factors, totals)

    const change = Promise.all([sumOf(formula`(${x} - ${before}) * (${x} - ${before})`), sumOf(formula`${x} * ${x}`)])
    const isSteady = change.then(([moved, size]) => pass > leastPasses && Math.sqrt(moved / size) < TOLERANCE[kind])
    backend.assign(passes, formula`${pass}`)
    yield {
      activity: mean ?? activity,
      factors,
      fit: handled(summed(fits)),
      isSteady: handled(isSteady),
      state: {
        previous,
        passes,
        ...(scale && { heldSums: scale.sums }),
        ...(isSmoothed && { factors }),
      },
      finish: () => backend.release(...Object.values({ ...gradient, ...totals })),
      settle: () => backend.pass({ activity: mean ?? activity, factors, rule: ruleAfter(pass) }),
    }
  }
}
