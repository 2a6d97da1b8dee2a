// Forward projection of one block of lanes. `n`, its number of vectors, is a constant wherever these are inlined.
import * as plan from './plan'
import { BLOCK_BYTES } from './records'
import { add, lerp, mul, zero } from './vector'

/** profile[k] = the interpolation between two runs of lanes, `apart` bytes from each other. */
@inline export function gather(n: i32, samples: i32, base: usize, offsets: usize, fractions: usize, apart: usize): void {
  for (let at: usize = 0, end = <usize>samples * 4, to = plan.profile; at < end; at += 4, to += n * 16) {
    const a = base + load<usize>(offsets + at), b = a + apart, weight = v128.load32_splat(fractions + at)
    v128.store(to, lerp(v128.load(a), v128.load(b), weight))
    if (n > 1) v128.store(to, lerp(v128.load(a, 16), v128.load(b, 16), weight), 16)
    if (n > 2) v128.store(to, lerp(v128.load(a, 32), v128.load(b, 32), weight), 32)
    if (n > 3) v128.store(to, lerp(v128.load(a, 48), v128.load(b, 48), weight), 48)
  }
}

/** blockValues[0] = the sum of the profile. */
@inline export function sumProfile(n: i32, samples: i32): void {
  let a0 = zero(), a1 = zero(), a2 = zero(), a3 = zero()
  for (let at = plan.profile, end = at + samples * n * 16; at < end; at += n * 16) {
    a0 = add(a0, v128.load(at))
    if (n > 1) a1 = add(a1, v128.load(at, 16))
    if (n > 2) a2 = add(a2, v128.load(at, 32))
    if (n > 3) a3 = add(a3, v128.load(at, 48))
  }
  storeBlock(n, plan.blockValues, a0, a1, a2, a3)
}

/** blockValues[t] = sum over k of weights[k, t] * profile[k], two bins at a time, over the samples in their bands. */
@inline export function weighProfile(n: i32): void {
  const bins = plan.tofBins, band = plan.band, upTo = plan.samplesUpTo, weightBytes = plan.weightBytes
  for (let bin = 0; bin < bins; bin += 2) {
    const first = bin >= band ? load<i32>(upTo + (bin - band) * 4) : 0
    const end = plan.profile + load<i32>(upTo + bin * 4, 4) * n * 16
    let weights = plan.weights + first * weightBytes + bin * 4
    let a0 = zero(), a1 = zero(), a2 = zero(), a3 = zero(), b0 = zero(), b1 = zero(), b2 = zero(), b3 = zero()
    for (let at = plan.profile + first * n * 16; at < end; at += n * 16, weights += weightBytes) {
      const wa = v128.load32_splat(weights, 4), wb = v128.load32_splat(weights, 8)
      let value = v128.load(at)
      a0 = add(a0, mul(wa, value)); b0 = add(b0, mul(wb, value))
      if (n > 1) { value = v128.load(at, 16); a1 = add(a1, mul(wa, value)); b1 = add(b1, mul(wb, value)) }
      if (n > 2) { value = v128.load(at, 32); a2 = add(a2, mul(wa, value)); b2 = add(b2, mul(wb, value)) }
      if (n > 3) { value = v128.load(at, 48); a3 = add(a3, mul(wa, value)); b3 = add(b3, mul(wb, value)) }
    }
    const to = plan.blockValues + bin * BLOCK_BYTES
    storeBlock(n, to, a0, a1, a2, a3)
    storeBlock(n, to + BLOCK_BYTES, b0, b1, b2, b3)
  }
}

@inline export function storeBlock(n: i32, to: usize, a0: v128, a1: v128, a2: v128, a3: v128): void {
  v128.store(to, a0)
  if (n > 1) v128.store(to, a1, 16)
  if (n > 2) v128.store(to, a2, 32)
  if (n > 3) v128.store(to, a3, 48)
}
