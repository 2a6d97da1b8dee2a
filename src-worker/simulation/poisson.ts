import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64'
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus'
import type { RandomGenerator } from 'pure-rand/types/RandomGenerator'

/** The rejection method holds from this mean upwards. */
const LARGE_MEAN = 10

/** A view's own stream, 2^64 draws from the next: its noise does not depend on how or when other views are made. */
export function viewStream(seed: number, view: number): RandomGenerator {
  const random = xoroshiro128plus(seed)
  // View 0 jumps too, because the first draws of neighbouring seeds are alike.
  for (let jump = 0; jump <= view; jump++) random.jump()
  return random
}

/** Replaces each mean by a Poisson count. */
export function drawCounts(means: Float32Array, random: RandomGenerator): void {
  for (let i = 0; i < means.length; i++) means[i] = poisson(means[i], random)
}

export function poisson(mean: number, random: RandomGenerator): number {
  if (!(mean > 0)) return 0
  return mean < LARGE_MEAN ? byInversion(mean, random) : byRejection(mean, random)
}

function byInversion(mean: number, random: RandomGenerator): number {
  let rest = uniformFloat64(random)
  // exp(-mean) >= 1 - mean, which settles most bins of a sparse sinogram without the exponential.
  if (rest < 1 - mean) return 0
  let count = 0
  for (let probability = Math.exp(-mean); rest >= probability && probability > 0; probability *= mean / ++count) {
    rest -= probability
  }
  return count
}

/** Hörmann's transformed rejection with squeeze (PTRS). */
function byRejection(mean: number, random: RandomGenerator): number {
  const b = 0.931 + 2.53 * Math.sqrt(mean)
  const a = -0.059 + 0.02483 * b
  const inverseAlpha = 1.1239 + 1.1328 / (b - 3.4)
  const squeeze = 0.9277 - 3.6224 / (b - 2)
  for (;;) {
    const u = uniformFloat64(random) - 0.5
    const v = uniformFloat64(random)
    const margin = 0.5 - Math.abs(u)
    const count = Math.floor(((2 * a) / margin + b) * u + mean + 0.43)
    if (margin >= 0.07 && v <= squeeze) return count
    if (count < 0 || (margin < 0.013 && v > margin)) continue
    if (Math.log((v * inverseAlpha) / (a / margin ** 2 + b)) <= logProbability(count, mean)) return count
  }
}

/** k ln(mean) - mean - ln k!, with Stirling's series arranged so that no large terms cancel. */
function logProbability(k: number, mean: number): number {
  if (k < 16) {
    let factorial = 1
    for (let factor = 2; factor <= k; factor++) factorial *= factor
    return k * Math.log(mean) - mean - Math.log(factorial)
  }
  const series = (1 / 12 - (1 / 360 - 1 / (1260 * k * k)) / (k * k)) / k
  return k * Math.log1p((mean - k) / k) + (k - mean) - Math.log(2 * Math.PI * k) / 2 - series
}
