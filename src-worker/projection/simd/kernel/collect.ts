// From arranged counts of one byte each to the events of each line, with all that stays the same from pass to pass.
// In each segment one more bin is drawn. If that is empty it stands for all that are, in the sum of squared errors.
import { startOf } from './arrange'
import { fillBackground, fillNodes } from './background'
import { assignLanes, readLors } from './lanes'
import * as plan from './plan'
import { BLOCK_LANES, Event, EVENT_BYTES, Line, LINE_BYTES, Segment, SEGMENT_BYTES } from './records'
import { endBin, findBins, firstBin, secantOf } from './trace'
import { zero } from './vector'

/** The address of a line's first event, or with `after` of the next line's. */
@inline export function eventsOf(line: Line, after: i32): usize {
  return plan.events + EVENT_BYTES * load<usize>(plan.eventStarts + 4 * (line.view * plan.radialBins + line.radial + after))
}

@inline function hashOf(value: u32): u32 {
  value = (value ^ (value >> 16)) * 0x45d9f3b
  value = (value ^ (value >> 16)) * 0x45d9f3b
  return value ^ (value >> 16)
}

function collectLine(line: Line): void {
  let counts = plan.arrangedCounts + load<usize>(startOf(line)), to = eventsOf(line, 0)
  for (let index = 0; index < plan.segmentCount; index++) {
    const segment = changetype<Segment>(plan.segments + index * SEGMENT_BYTES), secant = secantOf(line, segment)
    const scale = line.lStepMm * secant * plan.countsPerMm
    findBins(line, secant)
    const bins = segment.planes * (endBin - firstBin), drawn = <i32>(hashOf((line.view * plan.radialBins + line.radial) * plan.segmentCount + index) % bins)
    const drawnBin = firstBin + drawn / segment.planes, drawnPlane = drawn % segment.planes
    if (plan.scatterRows) fillNodes(line, segment)
    for (let lane = 0; lane < segment.planes; lane += BLOCK_LANES) {
      const used = min(BLOCK_LANES, segment.planes - lane), width = (used + 3) & ~3, plane = segment.firstPlane + lane
      assignLanes(line.view, line.radial, 0, plane, used, width, false)
      readLors(plan.lorValues, plan.laneFactor, width, 1)
      readLors(plan.efficiency, plan.laneEfficiency, width, scale)
      for (let bin = firstBin; bin < endBin; bin++, counts += width) {
        let filled = ~i8x16.bitmask(i8x16.eq(v128.load(counts), zero())) & ((1 << width) - 1)
        if (bin == drawnBin && drawnPlane >= lane && drawnPlane < lane + used) filled |= 1 << (drawnPlane - lane)
        let background = plan.blockBackground + 4 * bin * width
        if (plan.arrangedBackground) background = plan.arrangedBackground + 4 * (counts - plan.arrangedCounts)
        else if (filled && plan.hasBackground) fillBackground(plane, used, width, bin, bin + 1)
        for (; filled; filled &= filled - 1, to += EVENT_BYTES) {
          const own = ctz(filled), event = changetype<Event>(to), count = load<u8>(counts + own), times: f32 = count ? 1 : sqrt(<f32>bins)
          event.gain = times * load<f32>(plan.laneEfficiency + 4 * own) * load<f32>(plan.laneFactor + 4 * own)
          event.background = plan.hasBackground ? times * load<f32>(background + 4 * own) : 0
          event.count = count
          event.segment = <u16>index
          event.plane = <u16>(lane + own)
          event.bin = <u16>bin
        }
      }
    }
  }
}

export function collect(): void {
  for (let at = plan.firstLine; at < plan.endLine; at += LINE_BYTES) {
    const line = changetype<Line>(at)
    if (eventsOf(line, 1) > eventsOf(line, 0)) collectLine(line)
  }
}
