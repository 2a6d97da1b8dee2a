// Which LOR each lane of a block stands for, and moving values between the host's arrays and the block.
import * as plan from './plan'
import { mul, splat, zero } from './vector'

/** A lane that is not in use reads the data of another LOR, and has it masked away. `codes` are those of a symmetric line. */
export function assignLanes(view: i32, radial: i32, codes: usize, firstPlane: i32, used: i32, width: i32, forBins: bool): void {
  const radialBins = plan.radialBins, bins = plan.tofBins
  for (let lane = 0; lane < width; lane += 4) {
    let lors: v128, rows: v128, reversed = i32x4.splat(-<i32>plan.tofReversed)
    if (plan.symmetric) {
      const four = v128.load(codes + lane * 4)
      lors = i32x4.shr_s(four, 1)
      rows = i32x4.max_s(lors, zero())
      reversed = v128.xor(reversed, i32x4.shr_s(i32x4.shl(four, 31), 31))
    } else {
      const lanes = i32x4.add(i32x4.splat(lane), i32x4(0, 1, 2, 3)), last = i32x4.splat(used - 1)
      const planes = i32x4.add(i32x4.splat(firstPlane), i32x4.min_s(lanes, last))
      const line = view * radialBins + radial
      lors = plan.byLine ? i32x4.add(planes, i32x4.splat(line * plan.planes)) : linear(planes, plan.views * radialBins, line)
      lors = v128.or(lors, i32x4.gt_s(lanes, last))
      rows = linear(planes, radialBins, view * plan.planes * radialBins + radial)
    }
    v128.store(plan.laneLor + lane * 4, lors)
    if (!forBins) continue
    v128.store(plan.laneData + lane * 4, i32x4.add(linear(rows, 4 * bins, 0), v128.and(reversed, i32x4.splat(4 * (bins - 1)))))
    v128.store(plan.laneStep + lane * 4, v128.bitselect(i32x4.splat(-4), i32x4.splat(4), reversed))
  }
}

@inline function linear(four: v128, times: i32, plus: i32): v128 {
  return i32x4.add(i32x4.mul(four, i32x4.splat(times)), i32x4.splat(plus))
}

/** As `readBins`, where all lanes run the same way: four bins of four lanes at a time. The last four may overlap. */
function readInFours(source: usize, block: usize, width: i32, first: i32, end: i32): void {
  const reversed = plan.tofReversed, binBytes = width * 4, step = reversed ? -binBytes : binBytes
  for (let at: usize = 0; at < <usize>width * 4; at += 16) {
    const data = plan.laneData + at, inUse = i32x4.ge_s(v128.load(plan.laneLor + at), zero())
    const a = load<usize>(data), b = load<usize>(data, 4), c = load<usize>(data, 8), d = load<usize>(data, 12)
    let next = first
    do {
      const bin = min(next, end - 4) + (reversed ? 3 : 0), from = source + (reversed ? -4 : 4) * bin
      const p = v128.load(from + a), q = v128.load(from + b), r = v128.load(from + c), s = v128.load(from + d)
      const pq0 = v128.shuffle<f32>(p, q, 0, 4, 1, 5), rs0 = v128.shuffle<f32>(r, s, 0, 4, 1, 5)
      const pq2 = v128.shuffle<f32>(p, q, 2, 6, 3, 7), rs2 = v128.shuffle<f32>(r, s, 2, 6, 3, 7)
      const to = block + at + bin * binBytes
      v128.store(to, v128.and(v128.shuffle<f64>(pq0, rs0, 0, 2), inUse))
      v128.store(to + step, v128.and(v128.shuffle<f64>(pq0, rs0, 1, 3), inUse))
      v128.store(to + 2 * step, v128.and(v128.shuffle<f64>(pq2, rs2, 0, 2), inUse))
      v128.store(to + 3 * step, v128.and(v128.shuffle<f64>(pq2, rs2, 1, 3), inUse))
    } while ((next += 4) < end)
  }
}

/** Copies the TOF bins from `first` up to `end` into a block, in the order of growing l. */
export function readBins(source: usize, block: usize, width: i32, first: i32, end: i32): void {
  if (!plan.symmetric && end - first >= 4) return readInFours(source, block, width, first, end)
  const binBytes = width * 4
  for (let at: usize = 0; at < <usize>width * 4; at += 16) {
    const data = plan.laneData + at, step = plan.laneStep + at, inUse = i32x4.ge_s(v128.load(plan.laneLor + at), zero())
    const stepA = load<i32>(step), stepB = load<i32>(step, 4), stepC = load<i32>(step, 8), stepD = load<i32>(step, 12)
    let a = source + load<usize>(data) + first * stepA, b = source + load<usize>(data, 4) + first * stepB
    let c = source + load<usize>(data, 8) + first * stepC, d = source + load<usize>(data, 12) + first * stepD
    let to = block + at + first * binBytes
    do {
      const four = v128.and(v128.load32_lane(d, v128.load32_lane(c, v128.load32_lane(b, v128.load32_zero(a), 1), 2), 3), inUse)
      v128.store(to, four)
      a += stepA; b += stepB; c += stepC; d += stepD
    } while ((to += binBytes) < block + end * binBytes)
  }
}

export function writeBins(target: usize, block: usize, width: i32, scale: f32, first: i32, end: i32): void {
  for (let lane = 0; lane < width; lane++) {
    if (load<i32>(plan.laneLor + lane * 4) < 0) continue
    const step = load<i32>(plan.laneStep + lane * 4)
    let to = target + load<usize>(plan.laneData + lane * 4) + first * step
    for (let bin = first; bin < end; bin++, to += step) store<f32>(to, scale * load<f32>(block + (bin * width + lane) * 4))
  }
}

/** Without a source every LOR reads as 1. Lanes not in use get 0. */
export function readLors(source: usize, block: usize, width: i32, scale: f32): void {
  for (let at: usize = 0, lors = plan.laneLor; at < <usize>width * 4; at += 16) {
    const four = v128.load(lors + at), places = i32x4.shl(i32x4.max_s(four, zero()), 2)
    let values = splat(1)
    if (source && plan.byLine) values = v128.load(source + i32x4.extract_lane(places, 0))
    else if (source) {
      values = v128.load32_zero(source + i32x4.extract_lane(places, 0))
      values = v128.load32_lane(source + i32x4.extract_lane(places, 1), values, 1)
      values = v128.load32_lane(source + i32x4.extract_lane(places, 2), values, 2)
      values = v128.load32_lane(source + i32x4.extract_lane(places, 3), values, 3)
    }
    v128.store(block + at, v128.and(mul(splat(scale), values), i32x4.ge_s(four, zero())))
  }
}

export function writeLors(target: usize, block: usize, width: i32, scale: f32): void {
  let at: usize = 0
  const lors = plan.laneLor, end = <usize>width * 4
  if (plan.byLine) for (; at < end && load<i32>(lors + at, 12) >= 0; at += 16) {
    v128.store(target + load<usize>(lors + at) * 4, mul(splat(scale), v128.load(block + at)))
  }
  for (; at < end; at += 4) {
    const lor = load<i32>(lors + at)
    if (lor >= 0) store<f32>(target + <usize>lor * 4, scale * load<f32>(block + at))
  }
}

export function clearLors(target: usize, width: i32): void {
  for (let at = plan.laneLor, end = at + width * 4; at < end; at += 4) {
    if (load<i32>(at) >= 0) store<f32>(target + load<usize>(at) * 4, 0)
  }
}

/** All planes of a line, where those lie together. What is zero is not written: see ../heap.ts. */
export function clearLine(target: usize, line: i32): void {
  if (!target) return
  const bytes = <usize>plan.planes * 4, start = target + line * bytes
  let any = v128.load(start + bytes - 16)
  for (let at = start; at + 16 <= start + bytes; at += 16) any = v128.or(any, v128.load(at))
  if (v128.any_true(any)) memory.fill(start, 0, bytes)
}
