import type { CurvePoint } from '../../src-shared/report'
import { attenuationSinogram } from '../methods/attenuation-map'
import type { Iterate } from '../methods/method'
import { relativeError } from '../metrics/image-metrics'
import type { Backend, Fit } from '../projection/backend'
import type { CountSummary } from './measurement'
import type { Pictures } from './truth'

/** Every iteration up to 100, every 10th up to 1,000, every 100th up to 10,000, and so on. */
export function isOnCurve(iteration: number): boolean {
  return iteration % 10 ** Math.max(0, Math.ceil(Math.log10(iteration)) - 2) === 0
}

export async function curvePoint(
  backend: Backend,
  { iteration, seconds, fit, iterate }: { iteration: number; seconds: number; fit: Fit; iterate: Iterate },
  counts: CountSummary,
  truth: Partial<Pictures>,
): Promise<CurvePoint> {
  const sinogram = async (): Promise<Float32Array> => attenuationSinogram(await backend.read(iterate.factors))
  return {
    iteration,
    seconds,
    logLikelihood: counts.bestLogLikelihood - fit.divergence,
    divergence: fit.divergence,
    dataError: Math.sqrt(fit.squaredError / counts.squares),
    activityError: truth.activity ? relativeError(await backend.read(iterate.activity), truth.activity) : null,
    sinogramError: truth.sinogram ? relativeError(await sinogram(), truth.sinogram) : null,
  }
}
