// A sheet is the image cut along one transaxial line. All segments read from it, so the image is visited once per line.
import * as plan from './plan'
import { Line } from './records'
import { lerp, madd, mul, splat, sub, zero } from './vector'

@inline function fillFour(to: usize, a: usize, b: usize, weight: v128, offset: usize): void {
  v128.store(to + offset, lerp(v128.load(a + offset), v128.load(b + offset), weight))
}

export function fillSheet(line: Line): void {
  const bytes = <usize>plan.lanes * 4, apart = line.crossStride * bytes, samples = <usize>line.samples
  const packed = plan.packed, pixelAt = plan.pixelAt, pixelWeight = plan.pixelWeight, gap = plan.sheetBytes - bytes
  let k: usize = 0, to = plan.sheet + plan.sheetMargin * 4
  do {
    const weight = v128.load32_splat(pixelWeight + k), end = to + bytes
    let a = packed + load<usize>(pixelAt + k), b = a + apart
    if (bytes >= 64) do {
      fillFour(to, a, b, weight, 0); fillFour(to, a, b, weight, 16); fillFour(to, a, b, weight, 32); fillFour(to, a, b, weight, 48)
      a += 64; b += 64
    } while ((to += 64) + 64 <= end)
    for (; to < end; to += 16, a += 16, b += 16) fillFour(to, a, b, weight, 0)
    to += gap
  } while ((k += 4) < samples * 4)
}

@inline function drainFour(from: usize, a: usize, b: usize, near: v128, far: v128, offset: usize): void {
  const value = v128.load(from + offset)
  v128.store(from + offset, zero())
  v128.store(a + offset, madd(near, value, v128.load(a + offset)))
  v128.store(b + offset, madd(far, value, v128.load(b + offset)))
}

/** Adds back sheet 0 to the ratio or back sheet 1 to the sensitivity, and leaves zeros in its slices. */
export function drainSheet(line: Line, which: i32, accumulator: usize): void {
  const bytes = <usize>plan.lanes * 4, apart = 2 * line.crossStride * bytes, samples = <usize>line.samples
  const base = accumulator + which * bytes, pixelAt = plan.pixelAt, pixelWeight = plan.pixelWeight, gap = plan.sheetBytes - bytes
  let k: usize = 0, from = plan.backSheet + which * samples * plan.sheetBytes + plan.sheetMargin * 4
  do {
    const far = v128.load32_splat(pixelWeight + k), near = sub(splat(1), far), end = from + bytes
    let a = base + 2 * load<usize>(pixelAt + k), b = a + apart
    if (bytes >= 64) do {
      drainFour(from, a, b, near, far, 0); drainFour(from, a, b, near, far, 16); drainFour(from, a, b, near, far, 32); drainFour(from, a, b, near, far, 48)
      a += 64; b += 64
    } while ((from += 64) + 64 <= end)
    for (; from < end; from += 16, a += 16, b += 16) drainFour(from, a, b, near, far, 0)
    from += gap
  } while ((k += 4) < samples * 4)
}

/** Planes two slices apart, as at span 1: the even and odd slices of a run are the two ends of each interpolation. */
export function gatherPairs(vectors: i32, samples: i32, base: usize): void {
  for (let k = 0, to = plan.profile; k < samples; k++) {
    let from = base + load<usize>(plan.sliceAt + k * 4)
    const weight = v128.load32_splat(plan.sliceWeight + k * 4)
    for (let vector = 0; vector < vectors; vector++, from += 32, to += 16) {
      const a = v128.load(from), b = v128.load(from, 16)
      v128.store(to, lerp(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7), weight))
    }
  }
}

@inline function sharePairs(to: usize, value: v128, ends: v128): void {
  v128.store(to, madd(ends, v128.shuffle<f32>(value, value, 0, 0, 1, 1), v128.load(to)))
  v128.store(to, madd(ends, v128.shuffle<f32>(value, value, 2, 2, 3, 3), v128.load(to, 16)), 16)
}

export function scatterPairs(vectors: i32, tof: bool, samples: i32, base: usize): void {
  const second = plan.sheetBytes * samples
  for (let k = 0, from = plan.profile; k < samples; k++) {
    let to = base + load<usize>(plan.sliceAt + k * 4)
    const far = v128.load32_splat(plan.sliceWeight + k * 4)
    const ends = v128.shuffle<f32>(sub(splat(1), far), far, 0, 4, 1, 5)
    const covered = tof ? mul(ends, v128.load32_splat(plan.coverAt + k * 4)) : ends
    for (let vector = 0; vector < vectors; vector++, from += 16, to += 32) {
      if (tof) sharePairs(to, v128.load(from), ends)
      sharePairs(to + second, v128.load(plan.laneSensitivity + vector * 16), covered)
    }
  }
}

/** Planes at any other spacing, a lane at a time. The first lane is `lead` slices above the traced plane. */
export function gatherLanes(vectors: i32, used: i32, samples: i32, lead: f32, spacing: f32): void {
  for (let k = 0, to = plan.profile; k < samples; k++) {
    const row = plan.sheet + load<usize>(plan.sliceAt + k * 4), start = lead + load<f32>(plan.sliceWeight + k * 4)
    for (let lane = 0; lane < vectors * 4; lane++, to += 4) {
      const z = start + <f32>min(lane, used - 1) * spacing, below = floor(z), at = row + <i32>below * 4
      store<f32>(to, load<f32>(at) + (z - below) * (load<f32>(at, 4) - load<f32>(at)))
    }
  }
}

@inline function shareLane(at: usize, value: f32, far: f32): void {
  store<f32>(at, load<f32>(at) + (1 - far) * value)
  store<f32>(at, load<f32>(at, 4) + far * value, 4)
}

export function scatterLanes(vectors: i32, used: i32, tof: bool, samples: i32, lead: f32, spacing: f32): void {
  const second = plan.sheetBytes * samples
  for (let k = 0, from = plan.profile; k < samples; k++, from += vectors * 16) {
    const row = plan.backSheet + load<usize>(plan.sliceAt + k * 4), start = lead + load<f32>(plan.sliceWeight + k * 4)
    const cover: f32 = tof ? load<f32>(plan.coverAt + k * 4) : 1
    for (let lane = 0; lane < used; lane++) {
      const z = start + <f32>lane * spacing, below = floor(z), at = row + <i32>below * 4
      if (tof) shareLane(at, load<f32>(from + lane * 4), z - below)
      shareLane(at + second, cover * load<f32>(plan.laneSensitivity + lane * 4), z - below)
    }
  }
}
