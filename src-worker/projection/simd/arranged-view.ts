// TOF data in the order in which the kernel walks it: [view, radial, block, TOF bin, lane], with bins in the order of
// growing l and zeros in the lanes that are not in use. The kernel then works on it where it lies.
import { sumOf } from '../../../src-shared/scan/volume'
import type { System } from '../backend'
import { BLOCK_LANES, kernelSegments, roundUp } from './kernel-layout'

/** Few planes would need too many zeros. */
const MOST_GROWTH = 1.25

/** The values of an arranged line, or 0 for data that is better left as it is. */
export function arrangedLineLength({ geometry: { segments, planes, tof } }: System): number {
  const lanes = sumOf(segments.map((segment) => roundUp(segment.planes, 4)))
  return lanes > MOST_GROWTH * planes ? 0 : lanes * (tof?.bins ?? 1)
}

function copyLane(
  view: Float32Array,
  from: number,
  bins: number,
  target: Float32Array,
  to: number,
  step: number,
): void {
  for (const end = from + bins; from < end; from++, to += step) target[to] = view[from]
}

/** `target` starts as zeros. */
export function arrangeView(system: System, view: Float32Array, target: Float32Array): void {
  const { radialOffsetsMm, tof } = system.geometry
  const [radials, bins, isReversed] = [radialOffsetsMm.length, tof?.bins ?? 1, tof && tof.binStepMm < 0]
  const lineLength = arrangedLineLength(system)
  let block = 0
  for (const { integers } of kernelSegments(system)) {
    const [firstPlane, planes] = integers
    for (let plane = firstPlane; plane < firstPlane + planes; plane += BLOCK_LANES) {
      const used = Math.min(BLOCK_LANES, firstPlane + planes - plane)
      const width = roundUp(used, 4)
      const [first, step] = isReversed ? [block + (bins - 1) * width, -width] : [block, width]
      for (let radial = 0; radial < radials; radial++) {
        for (let lane = 0; lane < used; lane++)
          copyLane(
            view,
            ((plane + lane) * radials + radial) * bins,
            bins,
            target,
            radial * lineLength + first + lane,
            step,
          )
      }
      block += bins * width
    }
  }
}
