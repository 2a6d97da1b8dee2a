import { noAttenuation, uniformActivity } from '../solvers/em'
import { penalisedSinogram } from '../solvers/penalised-sinogram'
import type { Iterate, Problem, SavedState } from '../solvers/problem'
import { solve } from '../solvers/solve'
import { totalConstraint } from '../solvers/total-activity'

/** MLAAS: an EM step on the activity, the total-activity constraint, then s = max(0, ln(P / M)). */
export async function* mlaas(problem: Problem, saved?: SavedState): AsyncGenerator<Iterate> {
  const { backend, total, upperBound, mapPrior } = problem
  const constrain = totalConstraint(backend, total, upperBound)
  if (mapPrior) return yield* penalisedSinogram(problem, mapPrior, 1, constrain, saved)
  const factors = noAttenuation(backend)
  const activity = saved ? backend.image(saved.activity) : await uniformActivity(problem, factors)
  const iterates = solve(
    problem,
    {
      hasFreeScale: true,
      activity,
      factors,
      firstRule: saved ? 'bounded' : 'given',
      rule: 'bounded',
      afterStep: () => constrain(activity),
    },
    saved,
  )
  for await (const iterate of iterates) yield { ...iterate, state: { ...iterate.state, activity } }
}
