// MLAAS and MLACF beside a background. There a LOR knows little of its own s, which is therefore drawn to that of a prior map.
import type { Geometry } from '../../src-shared/scan/geometry'
import { factorOf } from '../attenuation/attenuate'
import type { MapPrior } from '../corrections/map-prior'
import type { Pass } from '../projection/backend'
import { formula, type ImageField, single } from '../projection/field'
import type { KeptCounts } from '../study/counts'
import type { Iterate, Problem, SavedState } from './problem'
import { blurredLors, sinogramBlur } from './smooth-factors'
import { solve } from './solve'
import { uniformActivity } from './em'

/** The prior map's s is taken to be off by this much, alike over the distance of the smoothing. */
const DEVIATION = 0.025
export const PRIOR_SMOOTHING_MM = 5
/** Through a hot organ, counts are many but the image's blur misleads them. So the prior map is worth this many times theirs too. */
const LEAST_WORTH = 2
/** Of what the prior map is worth. Fewer counts than this are not worth a walk through all LORs in every pass. */
const LEAST_SAY = 0.02

const worthOf = (geometry: Geometry, smoothingMm: number): number =>
  1 / DEVIATION ** 2 / blurredLors(geometry, smoothingMm)

/** Whether even the LORs in which the counts gather have too few to move s. For Poisson counts M, M (M - 1) has the mean's square as its mean. */
export function leavesPriorAlone({ perLor, total, isWhole }: KeptCounts, geometry: Geometry): boolean {
  const most = LEAST_SAY * worthOf(geometry, PRIOR_SMOOTHING_MM)
  if (!isWhole || total > most * perLor.length) return false
  let pairs = 0
  for (let lor = 0; lor < perLor.length; lor++) pairs += perLor[lor] * (perLor[lor] - 1)
  return pairs < most * total
}

/**
 * With f0 the prior map's factors, k the counts that it is worth, and g = sum(M) / sum(f0 P):
 *
 *     f = min(most, f0 (blur(M) / g + k) / (blur(f0 P) + k))
 *
 * Without g, the prior on the activity would wear the scale down. A given total overrules the prior map's scale, and f is then g times that.
 */
export async function* penalisedSinogram(
  problem: Problem,
  mapPrior: MapPrior,
  most: number,
  constrain: (activity: ImageField) => void,
  saved?: SavedState,
): AsyncGenerator<Iterate> {
  const { backend, total } = problem
  const [map, near, factors] = [backend.image(mapPrior.muPerMm), backend.lors(), backend.lors()]
  backend.project(map, near)
  backend.assign(near, single`${factorOf(near)}`, 'support')
  const prior = single`select(1.0, ${near}, ${near} > 0.0)`
  backend.assign(factors, prior)
  const first = saved?.activity ?? mapPrior.activity
  const activity = first ? backend.image(first) : await uniformActivity(problem, factors)
  const { smoothingMm = PRIOR_SMOOTHING_MM, keepsPriorMap = false } = problem.fast ?? {}
  if (!keepsPriorMap) backend.release(map)
  const { blurred } = sinogramBlur(backend, smoothingMm)
  const worth = mapPrior.dispersion * worthOf(backend.system.geometry, smoothingMm)
  const [level, predicted] = [backend.slices(), backend.slices()]

  function refit(_: unknown, { trues, unattenuated }: NonNullable<Pass['totals']>): void {
    backend.assign(unattenuated, single`${unattenuated} * ${prior}`, 'support')
    backend.sum(level, formula`${trues}`, 'all', 'support')
    backend.sum(predicted, formula`${unattenuated}`, 'all', 'support')
    backend.assign(level, formula`quotient(${level}, ${predicted})`)
    blurred([trues, unattenuated], factors)
    const k = formula`(${mapPrior.worth ?? 1} * (${worth} + ${LEAST_WORTH} * ${unattenuated}))`
    const change = formula`(quotient(${trues}, ${level}) + ${k}) / (${unattenuated} + ${k})`
    backend.assign(factors, single`min(${prior} * ${total ? level : 1} * ${change}, ${most})`)
  }
  const scheme = {
    activity,
    factors,
    firstRule: 'given',
    rule: 'given',
    hasMapPrior: true,
    ...(keepsPriorMap ? { keepsFactors: true } : { refit }),
    afterStep: () => constrain(activity),
  } as const
  for await (const iterate of solve(problem, scheme, saved)) {
    const finish = (): void => (iterate.finish?.(), backend.release(near))
    yield { ...iterate, ...(keepsPriorMap && { muPerMm: map }), finish, state: { ...iterate.state, activity } }
  }
}
