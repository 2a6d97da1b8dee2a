import type { CurvePoint } from '../../src-shared/results/report'
import type { Parked } from '../formats/parked'
import { type Backend, type Fit, summer } from '../projection/backend'
import { formula, type Formula } from '../projection/field'
import type { Iterate } from '../solvers/problem'
import type { KeptCounts } from '../study/counts'
import type { Pictures } from './truth'

/** Stands for NaN in the true s, which a shader may not hold. */
const UNKNOWN = -1000

/** Every iteration up to 100, every 10th up to 1,000, every 100th up to 10,000, and so on. */
export function isOnCurve(iteration: number): boolean {
  return iteration % 10 ** Math.max(0, Math.ceil(Math.log10(iteration)) - 2) === 0
}

export type Measure = (moment: {
  iteration: number
  seconds: number
  fit: Promise<Fit>
  iterate: Iterate
}) => Promise<CurvePoint>

/** Errors are summed where the iterate lies, and asked for at once: the method can go on before they are known. */
export function curveMeasure(backend: Backend, counts: KeptCounts, truth: Partial<Pictures>, fixedS?: Parked): Measure {
  const trueActivity = truth.activity && backend.image(truth.activity)
  const trueS = truth.sinogram && backend.lors(truth.sinogram.map((s) => (Number.isNaN(s) ? UNKNOWN : s)))
  const outside = trueS && fixedS ? backend.lors(fixedS.read()) : 0
  const sumOf = summer(backend)
  const relative = async (errors: Formula, sizes: Formula): Promise<number> => {
    const [error, size] = await Promise.all([sumOf(errors), sumOf(sizes)])
    return Math.sqrt(error / size)
  }
  return async ({ iteration, seconds, fit, iterate: { activity, factors: f } }) => {
    const [{ divergence, squaredError }, activityError = null, sinogramError = null] = await Promise.all([
      fit,
      trueActivity &&
        relative(
          formula`(${activity} - ${trueActivity}) * (${activity} - ${trueActivity})`,
          formula`${trueActivity} * ${trueActivity}`,
        ),
      trueS &&
        relative(
          formula`select(0.0, (log(max(${f}, 1e-30)) + ${trueS} - ${outside}) * (log(max(${f}, 1e-30)) + ${trueS} - ${outside}), min(${f}, ${trueS} - ${UNKNOWN}) > 0.0)`,
          formula`select(0.0, ${trueS} * ${trueS}, min(${f}, ${trueS} - ${UNKNOWN}) > 0.0)`,
        ),
    ])
    const dataError = Math.sqrt(squaredError / counts.squares)
    return {
      iteration,
      seconds,
      logLikelihood: counts.bestLogLikelihood - divergence,
      divergence,
      dataError,
      activityError,
      sinogramError,
    }
  }
}
