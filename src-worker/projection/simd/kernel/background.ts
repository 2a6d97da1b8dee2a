// A block's background from its factors: see projection/background.ts.
import { readLors } from './lanes'
import * as plan from './plan'
import { Line, Segment } from './records'
import { madd, mul, splat, sub, zero } from './vector'

/** What the planes of a segment interpolate between. A node's last vector runs into the next node, which comes later. */
export function fillNodes(line: Line, segment: Segment): void {
  const bytes = <usize>plan.tofBins * 4, row = bytes * plan.radialBins, tilt = splat(segment.riseMm * plan.tiltPerMm)
  let from = plan.scatterRows + 2 * row * plan.nodes * line.view + bytes * line.radial
  for (let to = plan.nodeScatter, end = to + plan.nodes * bytes; to < end; to += bytes, from += 2 * row) {
    for (let at: usize = 0; at < bytes; at += 16) {
      v128.store(to + at, f32x4.pmax(madd(tilt, v128.load(from + row + at), v128.load(from + at)), zero()))
    }
  }
}

@inline function tent(heights: v128, node: i32): v128 {
  return f32x4.pmax(sub(splat(1), f32x4.abs(sub(heights, splat(<f32>node)))), zero())
}

/** For the bins from `first` up to `end`. */
export function fillBackground(firstPlane: i32, used: i32, width: i32, first: i32, end: i32): void {
  const bins = plan.tofBins, bytes = <usize>bins * 4, step = plan.tofReversed ? -4 : 4, binBytes = width * 4
  const start = plan.nodeScatter + 4 * (plan.tofReversed ? bins - 1 - first : first)
  readLors(plan.evenBackground, plan.laneEven, width, plan.evenBackground ? 1 / <f32>bins : 0)
  if (plan.scatterRows) readLors(plan.scatterGains, plan.laneGain, width, 1)
  for (let lane = 0; lane < width; lane += 4) {
    const block = plan.blockBackground + lane * 4 + first * binBytes, last = block + (end - first) * binBytes
    const even = v128.load(plan.laneEven + lane * 4)
    for (let to = block; to < last; to += binBytes) v128.store(to, even)
    if (!plan.scatterRows) continue
    const at = plan.planeHeights + 4 * (firstPlane + lane), heights = v128.load(at), gain = v128.load(plan.laneGain + lane * 4)
    const highest = <i32>ceil(load<f32>(at + 4 * min(3, used - 1 - lane)))
    for (let node = <i32>load<f32>(at); node <= highest; node += 2) {
      const lower = mul(gain, tent(heights, node)), upper = mul(gain, tent(heights, node + 1))
      for (let to = block, from = start + node * bytes; to < last; to += binBytes, from += step) {
        v128.store(to, madd(lower, v128.load32_splat(from), madd(upper, v128.load32_splat(from + bytes), v128.load(to))))
      }
    }
  }
}
