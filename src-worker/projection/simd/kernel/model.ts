// The Poisson model on four LORs at once: mean = f q + b, with q = efficiency * projection.
import * as plan from './plan'
import { BLOCK_BYTES, Rule } from './records'
import { add, mul, quotient, splat, sub, TINY, zero } from './vector'

const NEWTON_STEPS = 5

/** The f that maximises the likelihood beside a background: see `bestFactor` in the reference backend. */
function factorBesideBackground(at: usize, start: v128, total: v128): v128 {
  const values = plan.blockValues, counts = plan.blockCounts, background = plan.blockBackground
  let factor = start, next = start
  for (let step = 0; step < NEWTON_STEPS; step++) {
    let h = zero(), slope = zero()
    for (let bin = at, end = at + plan.tofBins * BLOCK_BYTES; bin < end; bin += BLOCK_BYTES) {
      const q = v128.load(values + bin), share = quotient(q, add(mul(factor, q), v128.load(background + bin)))
      const term = mul(v128.load(counts + bin), share)
      h = add(h, term)
      slope = add(slope, mul(term, share))
    }
    next = add(factor, mul(quotient(h, slope), sub(quotient(h, total), splat(1))))
    factor = f32x4.pmax(next, mul(factor, splat(1e-6)))
  }
  return f32x4.pmax(next, zero())
}

/**
 * m ln(m / mean) - m + mean, from ratio = m / mean = 2^e x and ln x = 2 atanh((x - 1) / (x + 1)).
 * Near a perfect fit the leading terms are cancelled by hand, or rounding would be all that is left.
 */
@inline function divergence(m: v128, mean: v128, ratio: v128): v128 {
  const exponent = i32x4.shr_s(i32x4.sub(ratio, i32x4.splat(0x3f3504f3)), 23)
  const x = i32x4.sub(ratio, i32x4.shl(exponent, 23))
  const z = f32x4.div(sub(x, splat(1)), add(x, splat(1))), zz = mul(z, z), twiceM = add(m, m)
  const tail = mul(mul(z, zz), add(splat(1 / 3.0), mul(zz, add(splat(1 / 5.0), mul(zz, splat(1 / 7.0))))))
  const near = mul(sub(m, mean), z)
  const far = add(mul(twiceM, add(z, mul(f32x4.convert_i32x4_s(exponent), splat(0.34657359)))), sub(mean, m))
  return add(v128.bitselect(near, far, i32x4.eq(exponent, zero())), mul(twiceM, tail))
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
  const values = plan.blockValues, counts = plan.blockCounts, background = plan.blockBackground
  const blockBytes = <usize>plan.tofBins * BLOCK_BYTES
  for (let at: usize = 0; at < <usize>width * 4; at += 16) {
    const weight = mul(v128.load(plan.laneEfficiency + at), splat(scale))
    let total = zero(), explained = zero()
    for (let bin = at; bin < blockBytes; bin += BLOCK_BYTES) {
      const q = mul(weight, v128.load(values + bin))
      v128.store(values + bin, q)
      total = add(total, q)
      explained = add(explained, v128.and(v128.load(counts + bin), f32x4.gt(q, splat(TINY))))
    }

    let factor = v128.load(plan.laneFactor + at)
    if (plan.rule != Rule.Given) {
      factor = quotient(explained, total)
      if (plan.background) factor = factorBesideBackground(at, factor, total)
      if (plan.rule == Rule.Bounded) factor = f32x4.pmin(factor, splat(1))
    }

    const sensitivity = mul(weight, factor)
    let trues = zero(), misfit = zero(), squares = zero()
    for (let bin = at; bin < blockBytes; bin += BLOCK_BYTES) {
      const m = v128.load(counts + bin), attenuated = mul(factor, v128.load(values + bin))
      const mean = add(attenuated, v128.load(background + bin)), ratio = quotient(m, mean), error = sub(mean, m)
      v128.store(values + bin, mul(sensitivity, ratio))
      trues = add(trues, mul(attenuated, ratio))
      misfit = add(misfit, v128.and(divergence(m, mean, ratio), f32x4.gt(mean, splat(TINY))))
      squares = add(squares, mul(error, error))
    }
    v128.store(plan.laneFactor + at, factor)
    v128.store(plan.laneSensitivity + at, sensitivity)
    v128.store(plan.laneUnattenuated + at, total)
    v128.store(plan.laneTrues + at, trues)
    addToFit(0, misfit)
    addToFit(8, squares)
  }
}
