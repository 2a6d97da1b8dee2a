import { geometryOf } from './geometry'
import type { Scanner } from './scanner'
import { type Grid, vec3, type Vec3 } from './volume'

/** Where the scanner stands around the patient: patient = centreMm + axisSigns * scanner, component by component. */
export interface Placement {
  centreMm: Vec3
  axisSigns: Vec3
}

/** A lattice along the scanner's own axes, with the scanner's centre at zero. The projectors work on these. */
export interface ScannerGrid {
  size: Vec3
  spacingMm: Vec3
  /** The centre of the first voxel. */
  originMm: Vec3
}

export interface ScannerImage {
  grid: ScannerGrid
  /** [z, y, x] */
  values: Float32Array
}

export function patientGrid({ size, spacingMm, originMm }: ScannerGrid, { centreMm, axisSigns }: Placement): Grid {
  const along = (axis: number): Vec3 => vec3((c) => (c === axis ? axisSigns[axis] : 0))
  return {
    size,
    spacingMm,
    originMm: vec3((c) => centreMm[c] + axisSigns[c] * originMm[c]),
    axes: [along(0), along(1), along(2)],
  }
}

/** The widest default image of a ring scanner; finer sinograms get voxels of two or more bins. */
const MAX_DEFAULT_SIZE = 256

/**
 * The image that a scanner's data is reconstructed on unless the user chooses another.
 * Parallel planes: one pixel per radial bin, centred. Ring scanners: the axis passes through voxel n/2, as in STIR.
 */
export function defaultGrid(scanner: Scanner): ScannerGrid {
  const { radialBins } = scanner
  if (scanner.kind === 'parallel') {
    const size: Vec3 = [radialBins, radialBins, scanner.planes]
    const spacingMm: Vec3 = [scanner.radialSpacingMm, scanner.radialSpacingMm, scanner.planeSpacingMm]
    return { size, spacingMm, originMm: vec3((axis) => ((1 - size[axis]) / 2) * spacingMm[axis]) }
  }
  const binMm = scanner.radialSpacingMm ?? scanner.radiusMm * Math.sin(Math.PI / scanner.detectorsPerRing)
  const fieldMm = binMm - 2 * geometryOf(scanner).radialOffsetsMm[0]
  const voxelMm = binMm * Math.ceil(fieldMm / binMm / MAX_DEFAULT_SIZE)
  // Such scanners' own images have round sizes: 200 on an mCT, and 220 on a Vision.
  const n = voxelMm > binMm ? 20 * Math.ceil(Math.round(fieldMm / voxelMm) / 20) : Math.round(fieldMm / voxelMm)
  const betweenRings = scanner.segments.some((segment) => segment.maxRingDifference > 0)
  const slices = betweenRings ? 2 * scanner.rings - 1 : scanner.rings
  const sliceMm = scanner.ringSpacingMm / (betweenRings ? 2 : 1)
  const firstMm = -Math.floor(n / 2) * voxelMm
  return {
    size: [n, n, slices],
    spacingMm: [voxelMm, voxelMm, sliceMm],
    originMm: [firstMm, firstMm, ((1 - slices) / 2) * sliceMm],
  }
}
