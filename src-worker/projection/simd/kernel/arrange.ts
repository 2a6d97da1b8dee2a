// Resident TOF data lies in the order in which it is walked: [view, radial, block, TOF bin, lane], with bins in the order
// of growing l and zeros in the lanes that are not in use. Only the bins that the image reaches are kept, and counts in
// as few bytes as hold them.
import { fillBackground, fillNodes } from './background'
import { assignLanes, readBins } from './lanes'
import { fitBeyond } from './model'
import * as plan from './plan'
import { BLOCK_LANES, Line, LINE_BYTES, Segment, SEGMENT_BYTES } from './records'
import { endBin, findBins, firstBin, secantOf } from './trace'
import { clear, wholeToInt, zero } from './vector'

/** Where the number of values before a line's stands. */
@inline export function startOf(line: Line): usize { return plan.lineStarts + 4 * (line.view * plan.radialBins + line.radial) }

/** Writes there how many values each of this thread's lines has. */
export function measure(): void {
  for (let at = plan.firstLine; at < plan.endLine; at += LINE_BYTES) {
    const line = changetype<Line>(at)
    let values = 0
    for (let index = 0; index < plan.segmentCount; index++) {
      const segment = changetype<Segment>(plan.segments + index * SEGMENT_BYTES)
      findBins(line, secantOf(line, segment))
      values += ((segment.planes + 3) & ~3) * (endBin - firstBin)
    }
    store<i32>(startOf(line), values)
  }
}

/** Returns how many are not zero. */
function narrow(from: usize, to: usize, values: i32, bytes: i32): i32 {
  let filled = 0
  for (const end = from + 4 * values; from < end; from += 16, to += 4 * bytes) {
    const four = v128.load(from), shorts = i16x8.narrow_i32x4_u(wholeToInt(four), four)
    if (bytes == 4) v128.store(to, four)
    else if (bytes == 2) v128.store64_lane(to, shorts, 0)
    else v128.store32_lane(to, i8x16.narrow_i16x8_u(shorts, shorts), 0)
    filled += popcnt(i32x4.bitmask(f32x4.ne(four, zero())))
  }
  return filled
}

/** Fills a block's reached bins from arranged counts. */
export function widen(from: usize, block: usize, width: i32): void {
  let to = block + 4 * firstBin * width
  const end = block + 4 * endBin * width
  if (plan.countBytes == 2) do { v128.store(to, f32x4.convert_i32x4_s(v128.load16x4_u(from))); from += 8 } while ((to += 16) < end)
  else do {
    v128.store(to, f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(from)))))
    from += 4
  } while ((to += 16) < end)
}

const FETCHED_LINES = 4

/** Brings the counts of the next lines into the cache. These loads overlap, where those of `readBins` would wait for each other. */
function fetch(line: Line): void {
  const bytes = <usize>min(FETCHED_LINES, plan.radialBins - line.radial) * plan.tofBins * 4, planeBytes = <usize>plan.radialBins * plan.tofBins * 4
  let any = 0, from = plan.counts + line.view * plan.planes * planeBytes + line.radial * plan.tofBins * 4
  for (let plane = 0; plane < plan.planes; plane++, from += planeBytes) for (let at: usize = 0; at < bytes; at += 64) any |= load<i32>(from + at)
  store<i32>(plan.blockMeans, any)
}

/** From the view in `counts` and `background` to their arranged arrays. With `sumsBeyond` it sums the fit of the bins that it drops. */
export function arrange(): void {
  clear(plan.fitOut, 32)
  clear(plan.blockBackground, plan.tofBins * BLOCK_LANES * 4)
  for (let at = plan.firstLine; at < plan.endLine; at += LINE_BYTES) {
    const line = changetype<Line>(at)
    let start = load<usize>(startOf(line)), filled = line.samples > 0 ? plan.segmentCount : 0
    if (line.radial % FETCHED_LINES == 0 && (plan.sumsBeyond || line.samples > 0)) fetch(line)
    for (let index = 0; index < plan.segmentCount; index++) {
      const segment = changetype<Segment>(plan.segments + index * SEGMENT_BYTES)
      findBins(line, secantOf(line, segment))
      const first = plan.sumsBeyond ? 0 : firstBin, end = plan.sumsBeyond ? plan.tofBins : endBin
      if (plan.sumsBeyond && plan.scatterRows) fillNodes(line, segment)
      for (let lane = 0; end > 0 && lane < segment.planes; lane += BLOCK_LANES) {
        const used = min(BLOCK_LANES, segment.planes - lane), width = (used + 3) & ~3
        const skipped = 4 * firstBin * width, values = (endBin - firstBin) * width
        assignLanes(line.view, line.radial, 0, segment.firstPlane + lane, used, width, true)
        readBins(plan.counts, plan.blockCounts, width, first, end)
        filled += narrow(plan.blockCounts + skipped, plan.arrangedCounts + start * plan.countBytes, values, plan.countBytes)
        if (plan.background) {
          readBins(plan.background, plan.blockBackground, width, first, end)
          narrow(plan.blockBackground + skipped, plan.arrangedBackground + start * 4, values, 4)
        } else if (plan.sumsBeyond && plan.hasBackground) fillBackground(segment.firstPlane + lane, used, width, first, end)
        if (plan.sumsBeyond) fitBeyond(width, plan.blockCounts, plan.blockBackground)
        start += values
      }
    }
    store<i32>(plan.eventStarts + startOf(line) - plan.lineStarts, filled)
  }
}
