/** Half the speed of light: how far a picosecond of time difference moves an event along its LOR. */
export const MM_PER_PS = 0.149896229

export interface Tof {
  bins: number
  binWidthMm: number
  fwhmPs: number
}

/** Which photons are counted. `resolution` is the FWHM at 511 keV, as a share of that. */
export interface EnergyWindow {
  lowKev: number
  highKev: number
  resolution: number
}

export const USUAL_WINDOW: EnergyWindow = { lowKev: 435, highKev: 650, resolution: 0.11 }

/** A stack of independent parallel-beam planes. */
export interface ParallelScanner {
  kind: 'parallel'
  planes: number
  planeSpacingMm: number
  views: number
  radialBins: number
  radialSpacingMm: number
  tof: Tof | null
}

export interface RingSegment {
  minRingDifference: number
  maxRingDifference: number
  planes: number
}

/** A ring scanner and the sinogram it records, in STIR's conventions. */
export interface CylindricalScanner {
  kind: 'cylindrical'
  name?: string
  rings: number
  detectorsPerRing: number
  /** The inner radius plus the average depth of interaction. */
  radiusMm: number
  ringSpacingMm: number
  viewOffsetDeg: number
  views: number
  radialBins: number
  /** The bin size of arc-corrected data; null where the bins follow the detectors. */
  radialSpacingMm: number | null
  /** In ascending ring difference, which is also the order of the sinogram's planes. */
  segments: RingSegment[]
  tof: Tof | null
  model?: ScannerModel
}

/** What a STIR header says of its scanner beyond the lines. STIR combines only files that agree in it, so exports repeat it. */
export interface ScannerModel {
  system?: string
  /** By STIR's key. */
  constants: Record<string, number>
}

export type Scanner = ParallelScanner | CylindricalScanner

/** The segments of a ring scanner at an axial compression (span), in ascending ring difference. */
export function ringSegments(rings: number, span: number, maxRingDifference: number): RingSegment[] {
  const segment = (min: number, max: number): RingSegment => {
    const nearest = Math.max(0, min, -max)
    const planes = min === max ? rings - nearest : 2 * rings - 1 - 2 * nearest
    return { minRingDifference: min, maxRingDifference: max, planes }
  }
  const half = Math.min(Math.floor(span / 2), maxRingDifference)
  const segments = [segment(0 - half, half)]
  for (let min = half + 1; min <= maxRingDifference; min += span) {
    const max = Math.min(min + span - 1, maxRingDifference)
    segments.unshift(segment(-max, -min))
    segments.push(segment(min, max))
  }
  return segments
}

/** Planes of all segments together. */
export function planeCount(scanner: Scanner): number {
  if (scanner.kind === 'parallel') return scanner.planes
  return scanner.segments.reduce((sum, segment) => sum + segment.planes, 0)
}

/** [plane, view, radial, tof], with one TOF bin where the data has no TOF. */
export function sinogramShape(scanner: Scanner): [number, number, number, number] {
  return [planeCount(scanner), scanner.views, scanner.radialBins, scanner.tof?.bins ?? 1]
}
