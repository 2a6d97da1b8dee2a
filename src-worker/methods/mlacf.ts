import { noAttenuation, uniformActivity } from './em'
import type { Iterate, Problem, SavedState } from './method'
import { solve } from './solver'
import { totalConstraint } from './total-activity'

/** MLACF: an EM step on the activity, then f = M / P. Its scale is free, so that a total only chooses among equals. */
export async function* mlacf(problem: Problem, saved?: SavedState): AsyncGenerator<Iterate> {
  const { backend, total } = problem
  const factors = noAttenuation(backend)
  const activity = saved ? backend.image(saved.activity) : await uniformActivity(problem, factors)
  const rescale = totalConstraint(backend, total)
  const iterates = solve(
    problem,
    {
      hasFreeScale: true,
      activity,
      factors,
      firstRule: saved ? 'free' : 'given',
      rule: 'free',
      afterStep: () => rescale(activity),
    },
    saved,
  )
  for await (const iterate of iterates) yield { ...iterate, state: { ...iterate.state, activity } }
}
