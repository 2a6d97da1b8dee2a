// Resident TOF data lies in the order in which it is walked, and is worked on where it lies: [view, radial, block,
// TOF bin, lane], with bins in the order of growing l and zeros in the lanes that are not in use.
import { assignLanes, readBins } from './lanes'
import * as plan from './plan'
import { BLOCK_LANES, Segment, SEGMENT_BYTES } from './records'

/** From the one view in `counts` to `arrangedOut`. Threads share the radial bins. */
export function arrange(): void {
  const end = (plan.radialBins * (plan.thread + 1)) / plan.threads
  for (let radial = (plan.radialBins * plan.thread) / plan.threads; radial < end; radial++) {
    let to = plan.arrangedOut + plan.arrangedLineBytes * radial
    for (let index = 0; index < plan.segmentCount; index++) {
      const segment = changetype<Segment>(plan.segments + index * SEGMENT_BYTES)
      for (let lane = 0; lane < segment.planes; lane += BLOCK_LANES) {
        const used = min(BLOCK_LANES, segment.planes - lane), width = (used + 3) & ~3
        assignLanes(0, radial, 0, segment.firstPlane + lane, used, width)
        readBins(plan.counts, to, width, 0, plan.tofBins)
        to += width * plan.tofBins * 4
      }
    }
  }
}
