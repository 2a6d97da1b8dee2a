import { attenuate } from '../attenuation/attenuate'
import { formula } from '../projection/field'
import { uniformActivity } from '../solvers/em'
import type { Iterate, Problem, SavedState } from '../solvers/problem'
import { solve } from '../solvers/solve'
import { totalConstraint } from '../solvers/total-activity'

/** OSEM: EM steps on the activity, with attenuation from a given map, given factors or none. A total rescales only what is shown. */
export async function* osem(problem: Problem, saved?: SavedState): AsyncGenerator<Iterate> {
  const { backend, total, givenIntegrals } = problem
  const [muPerMm, factors] = [givenIntegrals ? undefined : backend.image(problem.muPerMm), backend.lors(givenIntegrals)]
  if (muPerMm) attenuate(backend, muPerMm, { lineIntegrals: factors, factors })
  else backend.assign(factors, formula`exp(-${factors})`)
  const activity = saved ? backend.image(saved.activity) : await uniformActivity(problem, factors)
  const shown = total ? backend.image() : activity
  const rescale = totalConstraint(backend, total)
  const scheme = { activity, factors, firstRule: 'given', rule: 'given', keepsFactors: true } as const
  for await (const iterate of solve(problem, scheme, saved)) {
    if (total) {
      backend.assign(shown, formula`${activity}`)
      rescale(shown)
    }
    yield { ...iterate, activity: shown, muPerMm, state: { ...iterate.state, activity } }
  }
}
