// The Poisson model on four LORs at once: mean = f q + b, with q = efficiency * projection.
import * as plan from './plan'
import { BLOCK_BYTES, Rule } from './records'
import { endBin, firstBin } from './trace'
import { add, clear, madd, mul, quotient, splat, sub, TINY, zero } from './vector'

const NEWTON_STEPS = 5

/** The f that maximises the likelihood beside a background: see `bestFactor` in the reference backend. */
function factorBesideBackground(at: usize, start: v128, total: v128): v128 {
  const values = plan.blockValues, counts = plan.blockCounts, background = plan.blockBackground
  let factor = start, next = start
  for (let step = 0; step < NEWTON_STEPS; step++) {
    let h = zero(), slope = zero()
    for (let bin = at + firstBin * BLOCK_BYTES, end = <usize>endBin * BLOCK_BYTES; bin < end; bin += BLOCK_BYTES) {
      const q = v128.load(values + bin), share = quotient(q, add(mul(factor, q), v128.load(background + bin)))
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
 * m ln(m / mean) - m + mean, from m / mean = 2^e x and ln x = 2 atanh((x - 1) / (x + 1)). The two floats' bits give e,
 * so nothing waits for their ratio. Near a perfect fit the leading terms are cancelled by hand, or rounding would be
 * all that is left.
 */
@inline function divergence(m: v128, mean: v128): v128 {
  const above = f32x4.pmax(m, splat(TINY))
  const shift = v128.and(i32x4.sub(i32x4.add(above, i32x4.splat(0x400000)), mean), i32x4.splat(-0x800000))
  const scaled = i32x4.add(mean, shift)
  const z = f32x4.div(sub(above, scaled), add(above, scaled)), zz = mul(z, z), twiceM = add(m, m)
  const series = madd(mul(zz, zz), splat(1 / 7.0), madd(zz, splat(1 / 5.0), splat(1 / 3.0)))
  const whole = madd(mul(twiceM, f32x4.convert_i32x4_s(shift)), splat(0.34657359 / 8388608), sub(mean, m))
  const isNear = i32x4.eq(shift, zero())
  const first = madd(v128.bitselect(sub(m, mean), twiceM, isNear), z, v128.andnot(whole, isNear))
  return madd(mul(mul(twiceM, z), zz), series, first)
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
export function applyModel(width: i32, scale: f32): void {
  const values = plan.blockValues, counts = plan.blockCounts
  const first = <usize>firstBin * BLOCK_BYTES, end = <usize>endBin * BLOCK_BYTES
  for (let at: usize = 0; at < <usize>width * 4; at += 16) {
    const weight = mul(v128.load(plan.laneEfficiency + at), splat(scale))
    let total = zero(), explained = zero()
    let bin = at + first
    do {
      const q = mul(weight, v128.load(values + bin))
      v128.store(values + bin, q)
      total = add(total, q)
      explained = add(explained, v128.and(v128.load(counts + bin), f32x4.gt(q, splat(TINY))))
    } while ((bin += BLOCK_BYTES) < end)

    let factor = v128.load(plan.laneFactor + at)
    if (plan.rule != Rule.Given) {
      factor = quotient(explained, total)
      if (plan.hasBackground) factor = factorBesideBackground(at, factor, total)
      if (plan.rule == Rule.Bounded) factor = f32x4.pmin(factor, splat(1))
    }

    const sensitivity = mul(weight, factor)
    v128.store(plan.laneFactor + at, factor)
    v128.store(plan.laneSensitivity + at, sensitivity)
    v128.store(plan.laneUnattenuated + at, total)
    const trues = plan.sumsFit
      ? leaveRatios(true, 0, at + first, end, factor, sensitivity)
      : leaveRatios(false, 0, at + first, end, factor, sensitivity)
    v128.store(plan.laneTrues + at, trues)
  }
}

/** Returns the counts that the model takes for trues. The fit is added at `offset`. */
@inline function leaveRatios(sumsFit: bool, offset: usize, bin: usize, end: usize, factor: v128, sensitivity: v128): v128 {
  const values = plan.blockValues, counts = plan.blockCounts, background = plan.blockBackground
  let trues = zero(), misfit = zero(), squares = zero()
  do {
    const m = v128.load(counts + bin), attenuated = mul(factor, v128.load(values + bin))
    const mean = add(attenuated, v128.load(background + bin)), ratio = quotient(m, mean), error = sub(mean, m)
    v128.store(values + bin, mul(sensitivity, ratio))
    trues = madd(attenuated, ratio, trues)
    if (sumsFit) {
      misfit = add(misfit, v128.and(divergence(m, mean), f32x4.gt(mean, splat(TINY))))
      squares = madd(error, error, squares)
    }
  } while ((bin += BLOCK_BYTES) < end)
  if (sumsFit) {
    addToFit(offset, misfit)
    addToFit(offset + 8, squares)
  }
  return trues
}

/** The fit of the bins that the line's samples do not reach. Their mean is the background. */
export function fitBeyond(width: i32): void {
  const end = <usize>plan.tofBins * BLOCK_BYTES
  clear(plan.blockValues, end)
  for (let at: usize = 0; at < <usize>width * 4; at += 16) {
    if (firstBin > 0) leaveRatios(true, 16, at, <usize>firstBin * BLOCK_BYTES, zero(), zero())
    if (endBin < plan.tofBins) leaveRatios(true, 16, at + endBin * BLOCK_BYTES, end, zero(), zero())
  }
}
