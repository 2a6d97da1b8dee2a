// Forward projection of one block of lanes. `n`, its number of vectors, is a constant wherever these are inlined.
import * as plan from './plan'
import { endBin, firstBin } from './trace'
import { add, lerp, madd, zero } from './vector'

/** profile[k] = the interpolation between two runs of lanes, `apart` bytes from each other. */
@inline export function gather(n: i32, samples: i32, base: usize, offsets: usize, fractions: usize, apart: usize): void {
  let at: usize = 0, to = plan.profile
  do {
    const a = base + load<usize>(offsets + at), b = a + apart, weight = v128.load32_splat(fractions + at)
    v128.store(to, lerp(v128.load(a), v128.load(b), weight))
    if (n > 1) v128.store(to, lerp(v128.load(a, 16), v128.load(b, 16), weight), 16)
    if (n > 2) v128.store(to, lerp(v128.load(a, 32), v128.load(b, 32), weight), 32)
    if (n > 3) v128.store(to, lerp(v128.load(a, 48), v128.load(b, 48), weight), 48)
    to += n * 16
  } while ((at += 4) < <usize>samples * 4)
}

/** blockValues[0] = the sum of the profile. */
@inline export function sumProfile(n: i32, samples: i32, profile: usize, stride: usize): void {
  let a0 = zero(), a1 = zero(), a2 = zero(), a3 = zero(), at = profile
  do {
    a0 = add(a0, v128.load(at))
    if (n > 1) a1 = add(a1, v128.load(at, 16))
    if (n > 2) a2 = add(a2, v128.load(at, 32))
    if (n > 3) a3 = add(a3, v128.load(at, 48))
  } while ((at += stride) < profile + samples * stride)
  storeBlock(n, plan.blockValues, a0, a1, a2, a3)
}

/** blockValues[t] = sum over k of weights[k, t] * profile[k], two bins at a time, over the samples in their bands. */
@inline export function weighProfile(n: i32, profile: usize, stride: usize): void {
  const band = plan.band, upTo = plan.samplesUpTo, weightBytes = plan.weightBytes
  for (let bin = firstBin, last = endBin; bin < last; bin += 2) {
    const first = bin >= band ? load<i32>(upTo + (bin - band) * 4) : 0
    const end = profile + load<i32>(upTo + bin * 4, 4) * stride
    let weights = plan.weights + first * weightBytes + bin * 4
    let a0 = zero(), a1 = zero(), a2 = zero(), a3 = zero(), b0 = zero(), b1 = zero(), b2 = zero(), b3 = zero()
    let at = profile + first * stride
    if (at < end) do {
      const wa = v128.load32_splat(weights, 4), wb = v128.load32_splat(weights, 8)
      let value = v128.load(at)
      a0 = madd(wa, value, a0); b0 = madd(wb, value, b0)
      if (n > 1) { value = v128.load(at, 16); a1 = madd(wa, value, a1); b1 = madd(wb, value, b1) }
      if (n > 2) { value = v128.load(at, 32); a2 = madd(wa, value, a2); b2 = madd(wb, value, b2) }
      if (n > 3) { value = v128.load(at, 48); a3 = madd(wa, value, a3); b3 = madd(wb, value, b3) }
      weights += weightBytes
    } while ((at += stride) < end)
    const to = plan.blockValues + bin * n * 16
    storeBlock(n, to, a0, a1, a2, a3)
    storeBlock(n, to + n * 16, b0, b1, b2, b3)
  }
}

@inline export function storeBlock(n: i32, to: usize, a0: v128, a1: v128, a2: v128, a3: v128): void {
  v128.store(to, a0)
  if (n > 1) v128.store(to, a1, 16)
  if (n > 2) v128.store(to, a2, 32)
  if (n > 3) v128.store(to, a3, 48)
}
