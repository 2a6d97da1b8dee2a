// Back projection of one block of lanes: the adjoint of forward.ts, step by step.
import { storeBlock } from './forward'
import * as plan from './plan'
import { BLOCK_BYTES } from './records'
import { add, mul, splat, sub, zero } from './vector'

/** profile[k] = sum over the band of weights[k, t] * blockValues[t], two samples at a time. */
@inline export function spreadBins(n: i32, samples: i32): void {
  const band = plan.band, weightBytes = plan.weightBytes, firstBinAt = plan.firstBinAt, values = plan.blockValues
  let k = 0, row = plan.weights, to = plan.profile
  while (k < samples) {
    const first = load<i32>(firstBinAt + k * 4), next = load<i32>(firstBinAt + k * 4, 4)
    // A row has one zero on either side of its band, so two rows whose bands differ by a bin can be walked together.
    const paired = k + 1 < samples && next - first <= 1
    const end = values + (select(next, first, paired) + band) * BLOCK_BYTES
    let weightsA = row + first * 4, weightsB = weightsA + select<usize>(weightBytes, 0, paired)
    let a0 = zero(), a1 = zero(), a2 = zero(), a3 = zero(), b0 = zero(), b1 = zero(), b2 = zero(), b3 = zero()
    let at = values + first * BLOCK_BYTES
    do {
      const wa = v128.load32_splat(weightsA, 4), wb = v128.load32_splat(weightsB, 4)
      let value = v128.load(at)
      a0 = add(a0, mul(wa, value)); b0 = add(b0, mul(wb, value))
      if (n > 1) { value = v128.load(at, 16); a1 = add(a1, mul(wa, value)); b1 = add(b1, mul(wb, value)) }
      if (n > 2) { value = v128.load(at, 32); a2 = add(a2, mul(wa, value)); b2 = add(b2, mul(wb, value)) }
      if (n > 3) { value = v128.load(at, 48); a3 = add(a3, mul(wa, value)); b3 = add(b3, mul(wb, value)) }
      at += BLOCK_BYTES; weightsA += 4; weightsB += 4
    } while (at < end)
    storeBlock(n, to, a0, a1, a2, a3)
    storeBlock(n, to + n * 16, b0, b1, b2, b3)
    const done = 1 + <i32>paired
    k += done; row += weightBytes * done; to += n * 16 * done
  }
}

@inline function share(a: usize, b: usize, value: v128, near: v128, far: v128): void {
  v128.store(a, add(v128.load(a), mul(near, value)))
  v128.store(b, add(v128.load(b), mul(far, value)))
}

/**
 * Adds to the two pixels of each sample: the profile to the ratio, and laneSensitivity to the sensitivity.
 * With `tof` false there is no profile, and each sample counts in full.
 */
@inline export function scatterToPixels(n: i32, tof: bool, samples: i32, base: usize, apart: usize): void {
  const pixelAt = plan.pixelAt, pixelWeight = plan.pixelWeight, coverAt = plan.coverAt, half = <usize>plan.lanes * 4
  const g0 = v128.load(plan.laneSensitivity), g1 = v128.load(plan.laneSensitivity, 16)
  const g2 = v128.load(plan.laneSensitivity, 32), g3 = v128.load(plan.laneSensitivity, 48)
  for (let at: usize = 0, end = <usize>samples * 4, from = plan.profile; at < end; at += 4, from += n * 16) {
    let a = base + 2 * load<usize>(pixelAt + at), b = a + apart
    let far = v128.load32_splat(pixelWeight + at), near = sub(splat(1), far)
    if (tof) {
      share(a, b, v128.load(from), near, far)
      if (n > 1) share(a + 16, b + 16, v128.load(from, 16), near, far)
      if (n > 2) share(a + 32, b + 32, v128.load(from, 32), near, far)
      if (n > 3) share(a + 48, b + 48, v128.load(from, 48), near, far)
      const cover = v128.load32_splat(coverAt + at)
      near = mul(near, cover); far = mul(far, cover)
    }
    a += half; b += half
    share(a, b, g0, near, far)
    if (n > 1) share(a + 16, b + 16, g1, near, far)
    if (n > 2) share(a + 32, b + 32, g2, near, far)
    if (n > 3) share(a + 48, b + 48, g3, near, far)
  }
}

/** Adds near * value + far * (the lanes one to the left) at `to`. */
@inline function shareAlongZ(to: usize, before: v128, value: v128, near: v128, far: v128): void {
  const shifted = v128.shuffle<f32>(before, value, 3, 4, 5, 6)
  v128.store(to, add(v128.load(to), add(mul(near, value), mul(far, shifted))))
}

@inline function shareBlock(n: i32, to: usize, v0: v128, v1: v128, v2: v128, v3: v128, near: v128, far: v128): void {
  shareAlongZ(to, zero(), v0, near, far)
  if (n > 1) shareAlongZ(to + 16, v0, v1, near, far)
  if (n > 2) shareAlongZ(to + 32, v1, v2, near, far)
  if (n > 3) shareAlongZ(to + 48, v2, v3, near, far)
  const last = n == 1 ? v0 : n == 2 ? v1 : n == 3 ? v2 : v3
  store<f32>(to + n * 16, load<f32>(to + n * 16) + f32x4.extract_lane(far, 0) * f32x4.extract_lane(last, 3))
}

/** As scatterToPixels, but to the two slices of each sample in the back sheets. */
@inline export function scatterToSlices(n: i32, tof: bool, samples: i32, base: usize): void {
  const sliceAt = plan.sliceAt, sliceWeight = plan.sliceWeight, coverAt = plan.coverAt
  const second = plan.sheetBytes * samples, g = plan.laneSensitivity
  for (let at: usize = 0, end = <usize>samples * 4, from = plan.profile; at < end; at += 4, from += n * 16) {
    const to = base + load<usize>(sliceAt + at)
    let far = v128.load32_splat(sliceWeight + at), near = sub(splat(1), far)
    if (tof) {
      shareBlock(n, to, v128.load(from), v128.load(from, 16), v128.load(from, 32), v128.load(from, 48), near, far)
      const cover = v128.load32_splat(coverAt + at)
      near = mul(near, cover); far = mul(far, cover)
    }
    shareBlock(n, to + second, v128.load(g), v128.load(g, 16), v128.load(g, 32), v128.load(g, 48), near, far)
  }
}
