// Back projection of one block of lanes: the adjoint of forward.ts, step by step.
import { storeBlock } from './forward'
import * as plan from './plan'
import { madd, mul, splat, sub, zero } from './vector'

/** profile[k] = sum over the band of weights[k, t] * blockValues[t], two samples at a time. */
@inline export function spreadBins(n: i32, samples: i32, to: usize, stride: usize): void {
  const band = plan.band, weightBytes = plan.weightBytes, firstBinAt = plan.firstBinAt, values = plan.blockValues
  let k = 0, row = plan.weights
  do {
    const first = load<i32>(firstBinAt + k * 4), next = load<i32>(firstBinAt + k * 4, 4)
    // A row has one zero on either side of its band, so two rows whose bands differ by a bin can be walked together.
    const paired = k + 1 < samples && next - first <= 1
    const end = values + (select(next, first, paired) + band) * n * 16
    let weightsA = row + first * 4, weightsB = weightsA + select<usize>(weightBytes, 0, paired)
    let at = values + first * n * 16
    const v0 = v128.load(at), v1 = n > 1 ? v128.load(at, 16) : v0
    const v2 = n > 2 ? v128.load(at, 32) : v0, v3 = n > 3 ? v128.load(at, 48) : v0
    let wa = v128.load32_splat(weightsA, 4), wb = v128.load32_splat(weightsB, 4)
    let a0 = mul(wa, v0), a1 = mul(wa, v1), a2 = mul(wa, v2), a3 = mul(wa, v3)
    let b0 = mul(wb, v0), b1 = mul(wb, v1), b2 = mul(wb, v2), b3 = mul(wb, v3)
    if ((at += n * 16) < end) do {
      wa = v128.load32_splat(weightsA += 4, 4); wb = v128.load32_splat(weightsB += 4, 4)
      let value = v128.load(at)
      a0 = madd(wa, value, a0); b0 = madd(wb, value, b0)
      if (n > 1) { value = v128.load(at, 16); a1 = madd(wa, value, a1); b1 = madd(wb, value, b1) }
      if (n > 2) { value = v128.load(at, 32); a2 = madd(wa, value, a2); b2 = madd(wb, value, b2) }
      if (n > 3) { value = v128.load(at, 48); a3 = madd(wa, value, a3); b3 = madd(wb, value, b3) }
    } while ((at += n * 16) < end)
    storeBlock(n, to, a0, a1, a2, a3)
    storeBlock(n, to + stride, b0, b1, b2, b3)
    const done = 1 + <i32>paired
    k += done; row += weightBytes * done; to += stride * done
  } while (k < samples)
}

@inline function share(a: usize, b: usize, value: v128, near: v128, far: v128): void {
  v128.store(a, madd(near, value, v128.load(a)))
  v128.store(b, madd(far, value, v128.load(b)))
}

/**
 * Adds to the two pixels of each sample: the profile to the ratio, and laneSensitivity to the sensitivity.
 * With `tof` false there is no profile, and each sample counts in full.
 */
@inline export function scatterToPixels(n: i32, tof: bool, samples: i32, base: usize, apart: usize): void {
  const pixelAt = plan.pixelAt, pixelWeight = plan.pixelWeight, coverAt = plan.coverAt, half = <usize>plan.lanes * 4
  const g0 = v128.load(plan.laneSensitivity), g1 = v128.load(plan.laneSensitivity, 16)
  const g2 = v128.load(plan.laneSensitivity, 32), g3 = v128.load(plan.laneSensitivity, 48)
  let at: usize = 0, from = plan.profile
  do {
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
    from += n * 16
  } while ((at += 4) < <usize>samples * 4)
}

/** Fills the sensitivity's back sheet for planes that lie on slices. */
@inline export function coverSlices(n: i32, tof: bool, samples: i32, to: usize): void {
  const coverAt = plan.coverAt, stride = plan.sheetBytes, g = plan.laneSensitivity
  const g0 = v128.load(g), g1 = v128.load(g, 16), g2 = v128.load(g, 32), g3 = v128.load(g, 48)
  let at: usize = 0
  do {
    const cover = tof ? v128.load32_splat(coverAt + at) : splat(1)
    storeBlock(n, to, mul(cover, g0), mul(cover, g1), mul(cover, g2), mul(cover, g3))
    to += stride
  } while ((at += 4) < <usize>samples * 4)
}

/** The lanes one to the left. */
@inline function behind(before: v128, value: v128): v128 { return v128.shuffle<f32>(before, value, 3, 4, 5, 6) }

@inline function blend(to: usize, offset: usize, own: v128, below: v128, near: v128, far: v128): void {
  v128.store(to + offset, madd(near, own, madd(far, below, v128.load(to + offset))))
}

/** What the last lane of a full vector gives to the slice above it. */
@inline function spill(to: usize, value: f32, far: v128): void {
  store<f32>(to, load<f32>(to) + f32x4.extract_lane(far, 0) * value)
}

/** As scatterToPixels, but to the two slices of each sample in the back sheets. */
@inline export function scatterToSlices(n: i32, tof: bool, used: i32, samples: i32, base: usize): void {
  if (used == 4 * n) blendSlices(n, tof, true, samples, base)
  else blendSlices(n, tof, false, samples, base)
}

@inline function blendSlices(n: i32, tof: bool, isFull: bool, samples: i32, base: usize): void {
  const sliceAt = plan.sliceAt, sliceWeight = plan.sliceWeight, coverAt = plan.coverAt, second = plan.sheetBytes * samples
  const g0 = v128.load(plan.laneSensitivity), g1 = v128.load(plan.laneSensitivity, 16)
  const g2 = v128.load(plan.laneSensitivity, 32), g3 = v128.load(plan.laneSensitivity, 48)
  const h0 = behind(zero(), g0), h1 = behind(g0, g1), h2 = behind(g1, g2), h3 = behind(g2, g3)
  let at: usize = 0, from = plan.profile
  do {
    let to = base + load<usize>(sliceAt + at), far = v128.load32_splat(sliceWeight + at), near = sub(splat(1), far)
    if (tof) {
      const v0 = v128.load(from), v1 = n > 1 ? v128.load(from, 16) : v0
      const v2 = n > 2 ? v128.load(from, 32) : v0, v3 = n > 3 ? v128.load(from, 48) : v0
      blend(to, 0, v0, behind(zero(), v0), near, far)
      if (n > 1) blend(to, 16, v1, behind(v0, v1), near, far)
      if (n > 2) blend(to, 32, v2, behind(v1, v2), near, far)
      if (n > 3) blend(to, 48, v3, behind(v2, v3), near, far)
      if (isFull) spill(to + n * 16, load<f32>(from + n * 16 - 4), far)
      const cover = v128.load32_splat(coverAt + at)
      near = mul(near, cover); far = mul(far, cover)
    }
    to += second
    blend(to, 0, g0, h0, near, far)
    if (n > 1) blend(to, 16, g1, h1, near, far)
    if (n > 2) blend(to, 32, g2, h2, near, far)
    if (n > 3) blend(to, 48, g3, h3, near, far)
    if (isFull) spill(to + n * 16, load<f32>(plan.laneSensitivity + n * 16 - 4), far)
    from += n * 16
  } while ((at += 4) < <usize>samples * 4)
}
