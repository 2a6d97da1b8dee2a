import { type CylindricalScanner, MM_PER_PS, type ParallelScanner, planeCount, type Scanner, type Tof } from './scanner'

/** Evenly spaced planes, centred on the scanner, whose lines share one tilt. */
export interface Segment {
  /** The index of its first plane in the sinogram. */
  firstPlane: number
  planes: number
  planeSpacingMm: number
  /** How far its lines rise along z between their two detectors. */
  riseMm: number
}

export interface TofKernel {
  bins: number
  /** Bin t is centred at (t - (bins - 1) / 2) * binStepMm along the line. Negative in STIR's convention. */
  binStepMm: number
  sigmaMm: number
}

/**
 * Every line of response (LOR), in the scanner's frame. With phi the view's angle and r the radial offset:
 *
 *     (x, y) = r (cos phi, sin phi) + l (-sin phi, cos phi)        z = planeZ + l * slope
 *
 * An array with one value per LOR is [plane, view, radial].
 */
export interface Geometry {
  viewAnglesRad: number[]
  radialOffsetsMm: number[]
  segments: Segment[]
  planes: number
  ringRadiusMm: number
  tof: TofKernel | null
}

export const FWHM_PER_SIGMA = 2 * Math.sqrt(2 * Math.LN2)

export function geometryOf(scanner: Scanner): Geometry {
  return scanner.kind === 'parallel' ? parallelGeometry(scanner) : cylindricalGeometry(scanner)
}

export function lorCount(geometry: Geometry): number {
  return geometry.planes * geometry.viewAnglesRad.length * geometry.radialOffsetsMm.length
}

/** The number of values in one view of TOF data, which is [plane, radial, tof]. */
export function viewLength(geometry: Geometry): number {
  return geometry.planes * geometry.radialOffsetsMm.length * (geometry.tof?.bins ?? 1)
}

/** dz/dl of a segment's lines at a radial offset. */
export function slopeOf({ ringRadiusMm }: Geometry, segment: Segment, radialOffsetMm: number): number {
  const chordMm = 2 * Math.sqrt(ringRadiusMm ** 2 - radialOffsetMm ** 2)
  return segment.riseMm !== 0 && chordMm > 0 ? segment.riseMm / chordMm : 0
}

export function planeZMm(segment: Segment, planeInSegment: number): number {
  return (planeInSegment - (segment.planes - 1) / 2) * segment.planeSpacingMm
}

/** True if no LOR joins two planes, so that TOF leaves each plane its own unknown scale. */
export function planesAreIndependent(geometry: Geometry): boolean {
  return geometry.segments.every((segment) => segment.riseMm === 0)
}

function series(length: number, at: (index: number) => number): number[] {
  return Array.from({ length }, (_, index) => at(index))
}

function tofKernel(tof: Tof | null, direction: 1 | -1): TofKernel | null {
  if (!tof) return null
  return { bins: tof.bins, binStepMm: direction * tof.binWidthMm, sigmaMm: (tof.fwhmPs * MM_PER_PS) / FWHM_PER_SIGMA }
}

function parallelGeometry(scanner: ParallelScanner): Geometry {
  const { views, radialBins, planes, planeSpacingMm } = scanner
  return {
    viewAnglesRad: series(views, (view) => (view * Math.PI) / views),
    radialOffsetsMm: series(radialBins, (bin) => (bin - (radialBins - 1) / 2) * scanner.radialSpacingMm),
    segments: [{ firstPlane: 0, planes, planeSpacingMm, riseMm: 0 }],
    planes,
    ringRadiusMm: Infinity,
    tof: tofKernel(scanner.tof, 1),
  }
}

function cylindricalGeometry(scanner: CylindricalScanner): Geometry {
  const { views, radialBins, radialSpacingMm, radiusMm, ringSpacingMm, detectorsPerRing } = scanner
  // A mashed view lies at the mean angle of the views it sums. STIR leaves this out where the mashing is not whole.
  const mashing = detectorsPerRing / (2 * views)
  const mashingOffsetRad = Number.isInteger(mashing) ? ((mashing - 1) * Math.PI) / detectorsPerRing : 0
  const firstAngleRad = (scanner.viewOffsetDeg * Math.PI) / 180 + mashingOffsetRad
  let nextPlane = 0
  return {
    viewAnglesRad: series(views, (view) => firstAngleRad + (view * Math.PI) / views),
    radialOffsetsMm: series(radialBins, (bin) => {
      const fromCentre = bin - Math.floor(radialBins / 2)
      if (radialSpacingMm !== null) return fromCentre * radialSpacingMm
      return radiusMm * Math.sin((fromCentre * Math.PI) / detectorsPerRing)
    }),
    segments: scanner.segments.map(({ minRingDifference: min, maxRingDifference: max, planes }) => {
      const firstPlane = nextPlane
      nextPlane += planes
      const planeSpacingMm = min === max ? ringSpacingMm : ringSpacingMm / 2
      return { firstPlane, planes, planeSpacingMm, riseMm: ((min + max) / 2) * ringSpacingMm }
    }),
    planes: planeCount(scanner),
    ringRadiusMm: radiusMm,
    // STIR's TOF index grows towards (sin phi, -cos phi), against l.
    tof: tofKernel(scanner.tof, -1),
  }
}
