// Which LOR each lane of a block stands for, and moving values between the host's arrays and the block.
import * as plan from './plan'
import { BLOCK_BYTES, Line, LINE_LANES } from './records'
import { zero } from './vector'

@inline function assign(lane: i32, lor: i32, dataLor: i32, reversed: bool): void {
  const bins = plan.tofBins
  store<i32>(plan.laneLor + lane * 4, lor)
  store<usize>(plan.laneData + lane * 4, (<usize>dataLor * bins + select(bins - 1, 0, reversed)) * 4)
  store<i32>(plan.laneStep + lane * 4, select(-4, 4, reversed))
}

/** A lane that is not in use reads the data of this line's first LOR, and has it masked away. */
export function assignLanes(line: Line, firstPlane: i32, used: i32, width: i32): void {
  const radialBins = plan.radialBins
  for (let lane = 0; lane < width; lane++) {
    if (plan.symmetric) {
      const code = load<i32>(changetype<usize>(line) + LINE_LANES + lane * 4)
      assign(lane, code >> 1, max(code >> 1, 0), <bool>(code & 1) != plan.tofReversed)
    } else {
      const plane = firstPlane + min(lane, used - 1)
      const lor = (plane * plan.views + line.view) * radialBins + line.radial
      assign(lane, select(lor, -1, lane < used), (line.view * plan.planes + plane) * radialBins + line.radial, plan.tofReversed)
    }
  }
}

/** Copies TOF data into a block, in the order of growing l. Returns whether any of it is not zero. */
export function readBins(source: usize, block: usize, width: i32): bool {
  let any = zero()
  for (let at: usize = 0; at < <usize>width * 4; at += 16) {
    const data = plan.laneData + at, step = plan.laneStep + at, inUse = i32x4.ge_s(v128.load(plan.laneLor + at), zero())
    let a = source + load<usize>(data), b = source + load<usize>(data, 4)
    let c = source + load<usize>(data, 8), d = source + load<usize>(data, 12)
    const stepA = load<i32>(step), stepB = load<i32>(step, 4), stepC = load<i32>(step, 8), stepD = load<i32>(step, 12)
    for (let to = block + at, end = to + plan.tofBins * BLOCK_BYTES; to < end; to += BLOCK_BYTES) {
      const four = v128.and(v128.load32_lane(d, v128.load32_lane(c, v128.load32_lane(b, v128.load32_zero(a), 1), 2), 3), inUse)
      v128.store(to, four)
      any = v128.or(any, four)
      a += stepA; b += stepB; c += stepC; d += stepD
    }
  }
  return v128.any_true(any)
}

export function writeBins(target: usize, block: usize, width: i32, scale: f32): void {
  for (let lane = 0; lane < width; lane++) {
    if (load<i32>(plan.laneLor + lane * 4) < 0) continue
    const step = load<i32>(plan.laneStep + lane * 4)
    let to = target + load<usize>(plan.laneData + lane * 4)
    for (let bin = 0; bin < plan.tofBins; bin++, to += step) store<f32>(to, scale * load<f32>(block + bin * BLOCK_BYTES + lane * 4))
  }
}

/** Without a source every LOR reads as 1. Lanes not in use get 0. */
export function readLors(source: usize, block: usize, width: i32, scale: f32): void {
  for (let at: usize = 0; at < <usize>width * 4; at += 4) {
    const lor = load<i32>(plan.laneLor + at)
    store<f32>(block + at, lor < 0 ? 0 : source ? scale * load<f32>(source + <usize>lor * 4) : scale)
  }
}

export function writeLors(target: usize, block: usize, width: i32, scale: f32): void {
  for (let at: usize = 0; at < <usize>width * 4; at += 4) {
    const lor = load<i32>(plan.laneLor + at)
    if (lor >= 0) store<f32>(target + <usize>lor * 4, scale * load<f32>(block + at))
  }
}
