import { emIterations, type Scheme, type Step } from './em'
import { fastIterations } from './fast'
import type { Problem, SavedState } from './problem'

/** Runs a method's scheme as published, or accelerated. */
export function solve(problem: Problem, scheme: Scheme, saved?: SavedState): AsyncGenerator<Step> {
  return problem.fast ? fastIterations(problem, problem.fast, scheme, saved) : emIterations(problem, scheme)
}
