// Which bin of a ring scanner's sinogram a pair of crystals belongs to, as STIR has it.
import type { RingSegment } from './scanner'

/** The detector at either end of an unmashed view's line, `offset` bins from the axis. The first is where TOF is positive. */
export function detectorOf(detectors: number, view: number, offset: number, end: number): number {
  return (view + detectors + (end ? detectors / 2 - ((offset + 1) >> 1) : offset >> 1)) % detectors
}

/** [detector, detector]: twice (unmashed view * radialBins + radial bin), plus 1 if the two are swapped. -1 for no bin. */
export function idealLines(detectors: number, radialBins: number): Int32Array {
  const lines = new Int32Array(detectors ** 2).fill(-1)
  for (let line = 0; line < (detectors / 2) * radialBins; line++) {
    const [view, offset] = [Math.floor(line / radialBins), (line % radialBins) - (radialBins >> 1)]
    const [first, second] = [detectorOf(detectors, view, offset, 0), detectorOf(detectors, view, offset, 1)]
    if (first === second) continue
    lines[first * detectors + second] = 2 * line
    lines[second * detectors + first] = 2 * line + 1
  }
  return lines
}

/** The plane of a ring difference and a sum of two rings, either of which may be fractional. -1 for none. */
export function planeOf(segments: RingSegment[], rings: number, difference: number, sum: number): number {
  const whole = Math.sign(difference) * Math.round(Math.abs(difference))
  let firstPlane = 0
  for (const { minRingDifference: min, maxRingDifference: max, planes } of segments) {
    const plane = Math.round((sum - rings + 1) / (min === max ? 2 : 1) + (planes - 1) / 2)
    if (whole >= min && whole <= max) return plane >= 0 && plane < planes ? firstPlane + plane : -1
    firstPlane += planes
  }
  return -1
}

/** [first, second], for crystals at these places along the axis, counted in rings. */
export function planesOfPairs(segments: RingSegment[], rings: number, places: number[]): Int32Array {
  return Int32Array.from({ length: places.length ** 2 }, (_, pair) => {
    const [first, second] = [places[Math.floor(pair / places.length)], places[pair % places.length]]
    return planeOf(segments, rings, second - first, first + second)
  })
}
