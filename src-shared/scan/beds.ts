// Several beds, seen as one long scanner. An exam's default grid and its attenuation sinogram are that scanner's.
import type { Placement } from './placement'
import type { CylindricalScanner } from './scanner'
import { vec3 } from './volume'

export interface BedLayout {
  scanner: CylindricalScanner
  /** Of the middle of all beds. */
  placement: Placement
  /** Of each bed, from that middle along the scanner's z. */
  centresMm: number[]
}

/** `placement` is that of a bed at position 0. */
export function layoutOf(bed: CylindricalScanner, placement: Placement, positionsMm: number[]): BedLayout {
  const [firstMm, lastMm] = [Math.min(...positionsMm), Math.max(...positionsMm)]
  const middleMm = (firstMm + lastMm) / 2
  const more = Math.ceil((lastMm - firstMm) / bed.ringSpacingMm - 1e-3)
  const segments = bed.segments.map((segment) => ({
    ...segment,
    planes: segment.planes + more * (segment.minRingDifference === segment.maxRingDifference ? 1 : 2),
  }))
  const { centreMm, axisSigns } = placement
  return {
    scanner: { ...bed, rings: bed.rings + more, segments },
    placement: { axisSigns, centreMm: vec3((c) => centreMm[c] + (c === 2 ? axisSigns[2] * middleMm : 0)) },
    centresMm: positionsMm.map((mm) => mm - middleMm),
  }
}
