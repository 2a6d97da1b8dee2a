// The parts that all published schemes share.
import { handled } from '../../src-shared/promises'
import type { Backend, FactorRule, Fit, Pass, Subset } from '../projection/backend'
import { formula, type ImageField, type LorField } from '../projection/field'
import { orderedSubsets } from '../projection/subsets'
import { supportImage } from '../projection/support'
import type { Iterate, Problem } from './problem'

/** f = 1 on every LOR. */
export function noAttenuation(backend: Backend): LorField {
  const factors = backend.lors()
  backend.assign(factors, formula`1.0`)
  return factors
}

/**
 * Uniform inside the support, at the level that would give the measured counts. Without a background the level does
 * not matter; with one, this keeps the result proportional to the data.
 */
export async function uniformActivity({ backend, totalCounts }: Problem, factors: LorField): Promise<ImageField> {
  const activity = backend.image(supportImage(backend.system))
  const totals = { unattenuated: backend.lors(), trues: backend.lors() }
  const predicted = backend.slices()
  await backend.pass({ activity, factors, rule: 'given', totals })
  backend.sum(predicted, formula`${totals.unattenuated} * ${factors}`, 'all')
  backend.assign(activity, formula`${activity} * quotient(${totalCounts}, ${predicted})`)
  backend.release(totals.unattenuated, totals.trues, predicted)
  return activity
}

/** An iterate as a solver knows it. The method adds its own state. */
export type Step = Omit<Iterate, 'state' | 'muPerMm'> & Partial<Pick<Iterate, 'state'>>

export interface Scheme {
  activity: ImageField
  factors: LorField
  /** The rule of the very first pass, and that of all others. */
  firstRule: FactorRule
  rule: FactorRule
  /** TOF alone leaves the scale of this method's activity open. */
  hasFreeScale?: boolean
  /** The scale is settled from the start. With a prior, the fast solver then yields the mean of a pass, and ends sooner. */
  hasMapPrior?: boolean
  /** The given factors never change. */
  keepsFactors?: boolean
  /** The fast solver's update of the factors after a pass, where the method has its own. It may use the totals up. */
  refit?(factors: LorField, totals: NonNullable<Pass['totals']>): void
  /** Runs after each activity step, and before the pass over `next`. */
  afterStep?(next: Subset): void | Promise<void>
}

export async function summed(fits: Promise<Fit>[]): Promise<Fit> {
  return (await Promise.all(fits)).reduce((a, b) => ({
    divergence: a.divergence + b.divergence,
    squaredError: a.squaredError + b.squaredError,
  }))
}

/**
 * activity *= A'(f m / mean) / A'(f), again and again. The pass that finds the factors and the fit of one iterate also
 * prepares the next step, so that an iteration walks through the data once.
 */
export async function* emIterations(
  { backend, subsets }: Problem,
  { activity, factors, firstRule, rule, afterStep }: Scheme,
): AsyncGenerator<Step> {
  const order = orderedSubsets(subsets)
  const gradient = { ratio: backend.image(), sensitivity: backend.image() }
  await backend.pass({ activity, factors, rule: firstRule, subset: order[0], gradient })
  for (;;) {
    const fits: Promise<Fit>[] = []
    for (let turn = 1; turn <= subsets; turn++) {
      const subset = order[turn % subsets]
      backend.assign(activity, formula`${activity} * quotient(${gradient.ratio}, ${gradient.sensitivity})`)
      await afterStep?.(subset)
      fits.push(backend.pass({ activity, factors, rule, subset, gradient }))
    }
    const fit = handled(summed(fits))
    const finish = (): void => backend.release(gradient.ratio, gradient.sensitivity)
    yield {
      activity,
      factors,
      fit,
      finish,
      settle: () => (subsets === 1 ? fit : backend.pass({ activity, factors, rule })),
    }
  }
}
