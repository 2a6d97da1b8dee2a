// A sheet is the image cut along one transaxial line. All segments read from it, so the image is visited once per line.
import * as plan from './plan'
import { Line } from './records'
import { add, lerp, mul, splat, sub } from './vector'

export function fillSheet(line: Line): void {
  const bytes = <usize>plan.lanes * 4, apart = line.crossStride * bytes
  let to = plan.sheet + plan.sheetMargin * 4
  for (let k = 0, samples = line.samples; k < samples; k++, to += plan.sheetBytes) {
    const a = plan.packed + load<usize>(plan.pixelAt + k * 4), b = a + apart
    const weight = v128.load32_splat(plan.pixelWeight + k * 4)
    for (let at: usize = 0; at < bytes; at += 16) v128.store(to + at, lerp(v128.load(a + at), v128.load(b + at), weight))
  }
}

/** Adds back sheet 0 to the ratio or back sheet 1 to the sensitivity, and leaves zeros in its slices. */
export function drainSheet(line: Line, which: i32, accumulator: usize): void {
  const bytes = <usize>plan.lanes * 4, apart = 2 * line.crossStride * bytes
  let from = plan.backSheet + which * line.samples * plan.sheetBytes + plan.sheetMargin * 4
  for (let k = 0, samples = line.samples; k < samples; k++, from += plan.sheetBytes) {
    const a = accumulator + which * bytes + 2 * load<usize>(plan.pixelAt + k * 4), b = a + apart
    const far = v128.load32_splat(plan.pixelWeight + k * 4), near = sub(splat(1), far)
    for (let at: usize = 0; at < bytes; at += 16) {
      const value = v128.load(from + at)
      v128.store(from + at, splat(0))
      v128.store(a + at, add(v128.load(a + at), mul(near, value)))
      v128.store(b + at, add(v128.load(b + at), mul(far, value)))
    }
  }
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
  v128.store(to, add(v128.load(to), mul(ends, v128.shuffle<f32>(value, value, 0, 0, 1, 1))))
  v128.store(to, add(v128.load(to, 16), mul(ends, v128.shuffle<f32>(value, value, 2, 2, 3, 3))), 16)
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
