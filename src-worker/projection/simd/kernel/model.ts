// The Poisson model on four LORs at once: mean = f q + b, with q = efficiency * projection.
import * as plan from './plan'
import { Rule } from './records'
import { endBin, firstBin } from './trace'
import { add, madd, mul, quotient, splat, sub, TINY, zero } from './vector'

const NEWTON_STEPS = 5

/** The f that maximises the likelihood: see `bestFactor` in the reference backend. */
@inline function bestFactor(counts: usize, background: usize, first: usize, end: usize, binBytes: usize, weight: v128): v128 {
  const values = plan.blockValues
  let total = zero(), explained = zero(), bin = first
  do {
    const q = mul(weight, v128.load(values + bin))
    total = add(total, q)
    explained = add(explained, v128.and(v128.load(counts + bin), f32x4.gt(q, splat(TINY))))
  } while ((bin += binBytes) < end)
  let factor = quotient(explained, total), next = factor
  if (!plan.hasBackground) return factor
  for (let step = 0; step < NEWTON_STEPS; step++) {
    let h = zero(), slope = zero()
    for (bin = first; bin < end; bin += binBytes) {
      const q = mul(weight, v128.load(values + bin)), share = quotient(q, add(mul(factor, q), v128.load(background + bin)))
      const term = mul(v128.load(counts + bin), share)
      h = add(h, term)
      slope = madd(term, share, slope)
    }
    next = madd(quotient(h, slope), sub(quotient(h, total), splat(1)), factor)
    factor = f32x4.pmax(next, mul(factor, splat(1e-6)))
  }
  return f32x4.pmax(next, zero())
}

/**
 * m ln(m / mean) - m + mean, from ln(m / scaled) = 2 atanh z, where scaled = 2^e mean is close to m. The two floats' bits
 * give e. The leading terms are cancelled by hand, or rounding would be all that is left of a perfect fit.
 */
@inline export function divergence(m: v128, mean: v128): v128 {
  const above = f32x4.pmax(m, splat(TINY))
  const shift = v128.and(i32x4.sub(i32x4.add(above, i32x4.splat(0x400000)), mean), i32x4.splat(-0x800000))
  const scaled = i32x4.add(mean, shift), excess = sub(above, scaled)
  const z = f32x4.div(excess, add(above, scaled)), zz = mul(z, z)
  const series = madd(zz, madd(zz, splat(2 / 7.0), splat(2 / 5.0)), splat(2 / 3.0))
  const rest = madd(mul(z, zz), series, mul(f32x4.convert_i32x4_s(shift), splat(0.69314718 / 8388608)))
  return madd(m, rest, madd(z, excess, sub(mean, scaled)))
}

@inline function addToFit(offset: usize, four: v128): void {
  const high = v128.shuffle<f32>(four, four, 2, 3, 2, 3)
  const two = f64x2.add(f64x2.promote_low_f32x4(four), f64x2.promote_low_f32x4(high))
  store<f64>(plan.fitOut + offset, load<f64>(plan.fitOut + offset) + f64x2.extract_lane(two, 0) + f64x2.extract_lane(two, 1))
}

/**
 * Turns the block's projections into what is to be back-projected, and settles its attenuation factors on the way.
 * `scale` is the weight of one sample, which the projections do not have yet.
 */
export function applyModel(width: i32, scale: f32, counts: usize, background: usize): void {
  const values = plan.blockValues, means = plan.blockMeans
  const binBytes = <usize>width * 4, first = binBytes * firstBin, end = binBytes * endBin
  for (let at: usize = 0; at < binBytes; at += 16) {
    const weight = mul(v128.load(plan.laneEfficiency + at), splat(scale))
    let factor = v128.load(plan.laneFactor + at)
    if (plan.rule != Rule.Given) factor = bestFactor(counts, background, at + first, end, binBytes, weight)
    if (plan.rule == Rule.Bounded) factor = f32x4.pmin(factor, splat(1))

    const sensitivity = mul(weight, factor)
    let total = zero(), trues = zero(), bin = at + first
    do {
      const q = mul(weight, v128.load(values + bin)), attenuated = mul(factor, q)
      const mean = add(attenuated, v128.load(background + bin))
      total = add(total, q)
      const ratio = quotient(v128.load(counts + bin), mean)
      v128.store(values + bin, mul(sensitivity, ratio))
      v128.store(means + bin, mean)
      trues = madd(attenuated, ratio, trues)
    } while ((bin += binBytes) < end)
    v128.store(plan.laneFactor + at, factor)
    v128.store(plan.laneSensitivity + at, sensitivity)
    v128.store(plan.laneUnattenuated + at, total)
    v128.store(plan.laneTrues + at, trues)
  }
  if (plan.sumsFit) addFit(0, counts, means, first, end)
}

function addFit(offset: usize, counts: usize, means: usize, at: usize, end: usize): void {
  let misfit = zero(), squares = zero()
  do {
    const m = v128.load(counts + at), mean = v128.load(means + at), error = sub(mean, m)
    misfit = add(misfit, v128.and(divergence(m, mean), f32x4.gt(mean, splat(TINY))))
    squares = madd(error, error, squares)
  } while ((at += 16) < end)
  addToFit(offset, misfit)
  addToFit(offset + 8, squares)
}

/** The fit of the bins that the line's samples do not reach. Their mean is the background. */
export function fitBeyond(width: i32, counts: usize, background: usize): void {
  if (firstBin > 0) addFit(16, counts, background, 0, firstBin * width * 4)
  if (endBin < plan.tofBins) addFit(16, counts, background, endBin * width * 4, plan.tofBins * width * 4)
}
