import type { Vec3 } from '../scan/volume'
import { structuralSimilarity } from './structural-similarity'

export interface ImageMetrics {
  relativeError: number
  nrmse: number
  /** In dB; Infinity where the images are equal. */
  psnr: number
  ssim: number
  /** The sum over that of the truth, less one. */
  bias: number
}

interface ErrorSums {
  count: number
  error: number
  truth: number
  squaredError: number
  squaredTruth: number
  truthRange: number
}

/** Positions where either side is NaN are left out, here and in every metric. */
function errorSums(values: ArrayLike<number>, truth: ArrayLike<number>): ErrorSums {
  if (values.length !== truth.length) {
    throw new RangeError(`Cannot compare ${values.length} values with a truth of ${truth.length}.`)
  }
  let count = 0
  let errorSum = 0
  let truthSum = 0
  let squaredError = 0
  let squaredTruth = 0
  let min = Infinity
  let max = -Infinity
  for (let i = 0; i < truth.length; i++) {
    const expected = truth[i]
    if (Number.isNaN(values[i]) || Number.isNaN(expected)) continue
    const error = values[i] - expected
    count++
    errorSum += error
    truthSum += expected
    squaredError += error * error
    squaredTruth += expected * expected
    if (expected < min) min = expected
    if (expected > max) max = expected
  }
  return { count, error: errorSum, truth: truthSum, squaredError, squaredTruth, truthRange: max - min }
}

function relativeErrorOf({ squaredError, squaredTruth }: ErrorSums): number {
  return Math.sqrt(squaredError / squaredTruth)
}

function psnrOf({ count, squaredError, truthRange }: ErrorSums): number {
  return 10 * Math.log10(truthRange ** 2 / (squaredError / count))
}

/** |values - truth| / |truth|, in the L2 norm. */
export function relativeError(values: ArrayLike<number>, truth: ArrayLike<number>): number {
  return relativeErrorOf(errorSums(values, truth))
}

/** RMS error over the RMS of the truth, which is scikit-image's default and the same number as `relativeError`. */
export function nrmse(values: ArrayLike<number>, truth: ArrayLike<number>): number {
  return relativeError(values, truth)
}

/** 10 log10(range^2 / mean squared error), with the range (max - min) of the truth. */
export function psnr(values: ArrayLike<number>, truth: ArrayLike<number>): number {
  return psnrOf(errorSums(values, truth))
}

/** The mean over the 7 x 7 windows of all slices, with the range of the whole truth. `size` is fastest first. */
export function ssim(values: ArrayLike<number>, truth: ArrayLike<number>, size: Vec3): number {
  return structuralSimilarity(values, truth, size, errorSums(values, truth).truthRange)
}

export function compareImages(values: ArrayLike<number>, truth: ArrayLike<number>, size: Vec3): ImageMetrics {
  const sums = errorSums(values, truth)
  const error = relativeErrorOf(sums)
  return {
    relativeError: error,
    nrmse: error,
    psnr: psnrOf(sums),
    ssim: structuralSimilarity(values, truth, size, sums.truthRange),
    bias: sums.error / sums.truth,
  }
}
