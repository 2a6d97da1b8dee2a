// The body's surface, as each voxel's depth below it, from an image of the activity.
import type { ScannerGrid } from '../../../src-shared/scan/placement'
import { slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { localMean, smoothed } from '../../imaging/gaussian'
import { outlineOf } from '../outline'

/** Depths are not told apart beyond this, inside or outside. */
export const DEEPEST_MM = 48
/** Of the typical uptake, in an image without attenuation correction, where the skin is bright. */
const ROUGH_SHARE = 0.4
/** The uptake under the skin is taken between these depths. */
const [UNDER_FROM_MM, UNDER_TO_MM] = [5, 16]
/** The skin lies within this of where it was thought to be. */
const [INWARDS_MM, OUTWARDS_MM] = [14, 8]

/** The median of the voxels that pass for body by that median. Found from below, so that a hot organ cannot set it. */
export function typicalUptake(activity: Float32Array): number {
  const sorted = activity.toSorted()
  let roots = 0
  for (let n = 0; n < sorted.length; n++) roots += Math.sqrt(sorted[n])
  let level = 0.3 * (sumOf(sorted) / roots) ** 2
  for (let round = 0; round < 10; round++) {
    let first = 0
    while (first < sorted.length && !(sorted[first] > 0.3 * level)) first++
    level = sorted[(first < sorted.length ? first + sorted.length : sorted.length - 1) >> 1]
  }
  return level
}

/** The signed distance in the plane to where `field` crosses zero, with holes filled and specks left out. */
export function depthsIn(field: Float32Array, grid: ScannerGrid): Float32Array {
  const { size, spacingMm } = grid
  const solids = slicesOf(
    outlineOf(field, grid, () => 0),
    size[2],
  )
  const [columns, rows] = size
  const reach = DEEPEST_MM / spacingMm[0]
  const depths = new Float32Array(field.length).fill(reach ** 2)
  slicesOf(field, size[2]).forEach((plane, z) => {
    const solid = solids[z]
    const squares = depths.subarray(z * plane.length, (z + 1) * plane.length)
    function crossesAt(atX: number, atY: number): void {
      for (let y = Math.max(0, Math.ceil(atY - reach)); y < Math.min(rows, atY + reach); y++) {
        for (let x = Math.max(0, Math.ceil(atX - reach)); x < Math.min(columns, atX + reach); x++) {
          const square = (x - atX) * (x - atX) + (y - atY) * (y - atY)
          if (square < squares[y * columns + x]) squares[y * columns + x] = square
        }
      }
    }
    plane.forEach((value, at) => {
      const [x, y] = [at % columns, Math.floor(at / columns)]
      const share = (other: number): number => Math.max(0, Math.min(1, value / (value - plane[other]) || 0))
      if (x + 1 < columns && solid[at] !== solid[at + 1]) crossesAt(x + share(at + 1), y)
      if (y + 1 < rows && solid[at] !== solid[at + columns]) crossesAt(x, y + share(at + columns))
    })
    squares.forEach((square, at) => (squares[at] = (solid[at] ? 1 : -1) * Math.sqrt(square) * spacingMm[0]))
  })
  return depths
}

/** Above zero within a generous outline, from an image without attenuation correction. */
export function roughExcess(uncorrected: Float32Array, grid: ScannerGrid): Float32Array {
  const smooth = smoothed(uncorrected, grid, 4, 8)
  const threshold = ROUGH_SHARE * typicalUptake(smooth)
  return smooth.map((value) => value - threshold)
}

/** The skin, where the activity falls to half of that just under it. */
export function skinDepths(activity: Float32Array, before: Float32Array, grid: ScannerGrid): Float32Array {
  const level = typicalUptake(smoothed(activity, grid, 4, 8))
  const under = localMean(
    activity.map((value) => Math.min(value, 1.2 * level)),
    before.map((depth) => Number(depth > UNDER_FROM_MM && depth < UNDER_TO_MM)),
    grid,
    12,
  )
  const field = smoothed(activity, grid, 3, 8).map((value, voxel) => {
    const depth = before[voxel]
    if (depth > INWARDS_MM || depth < -OUTWARDS_MM) return Math.sign(depth) * level
    return value - 0.5 * (under[voxel] || level)
  })
  return smoothed(depthsIn(field, grid), grid, 5, 6)
}

/** The share of a voxel that is body goes from 0 to 1 over this much depth. */
export const fillWidthMm = ({ spacingMm }: ScannerGrid): number => 1.2 * spacingMm[0]

export function fillOf(depthMm: number, grid: ScannerGrid): number {
  return Math.min(1, Math.max(0, 0.5 + depthMm / fillWidthMm(grid)))
}
