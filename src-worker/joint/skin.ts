// The body's surface, as each voxel's depth below it.
import type { ScannerGrid } from '../../src-shared/scan/placement'
import { slicesOf, sumOf } from '../../src-shared/scan/volume'
import { outlineOf } from '../attenuation/outline'
import { localMean, smoothed } from '../imaging/gaussian'
import { type Body, DEEPEST_MM, FAT_PER_MM, LAYER_MM, ramp, shellOf, shiftsOf, uptakeOf } from './body'

/** The skin moves alike over this much of its surface. */
export const SKIN_SMOOTH_MM = 10
/** Activity lies inside the body, but for this much blur. Further out it would take up scatter. */
const SPILL_MM = 12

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
      const share = (other: number): number => ramp(value / (value - plane[other]))
      if (x + 1 < columns && solid[at] !== solid[at + 1]) crossesAt(x + share(at + 1), y)
      if (y + 1 < rows && solid[at] !== solid[at + columns]) crossesAt(x, y + share(at + columns))
    })
    squares.forEach((square, at) => (squares[at] = (solid[at] ? 1 : -1) * Math.sqrt(square) * spacingMm[0]))
  })
  return depths
}

/** The depths below where the activity falls to half of that just under its present edge. */
export function edgeOf({ activity, edgeMm, grid }: Body, sigmaMm: number): Float32Array {
  const smooth = smoothed(activity, grid, sigmaMm, 2.5 * sigmaMm)
  const level = uptakeOf({ activity: smooth, depthMm: edgeMm })
  const layer = edgeMm.map((depth) => Number(depth > LAYER_MM / 3 && depth < LAYER_MM))
  // Uncapped, the edge would creep inwards wherever muscle lies close under the skin.
  const most = 1.2 * Math.min(level, uptakeOf({ activity: smooth, depthMm: layer }))
  const under = localMean(
    smooth.map((value) => Math.min(value, most)),
    layer,
    grid,
    4 * sigmaMm,
    0,
  )
  const field = smooth.map((value, voxel) => {
    const depth = edgeMm[voxel]
    if (depth > LAYER_MM || depth < -LAYER_MM / 2) return Math.sign(depth) * level
    return value - 0.5 * Math.max(under[voxel] || level, 0.3 * level)
  })
  return smoothed(depthsIn(field, grid), grid, 5, 6)
}

/** Empties the air, and lets the activity grow wherever the skin has moved out. */
export function confine(body: Body): void {
  const least = (1e-3 * sumOf(body.activity)) / body.activity.length
  body.activity = body.activity.map((value, voxel) =>
    Math.max(body.depthMm[voxel], body.edgeMm[voxel]) > -SPILL_MM ? Math.max(value, least) : 0,
  )
}

/** Smooths the skin's distance from the activity's edge, since its steps would add up to a rough one. */
export function relaxSkin(body: Body): void {
  const { depthMm, grid, muPerMm } = body
  const [shifts, shell] = [shiftsOf(body), shellOf(body)]
  localMean(shifts, shell, grid, SKIN_SMOOTH_MM).forEach((mean, voxel) => {
    const mm = (shell[voxel] > 0 ? 0.3 : 1) * (mean - shifts[voxel])
    depthMm[voxel] += mm
    muPerMm[voxel] = Math.max(0, muPerMm[voxel] + FAT_PER_MM * shell[voxel] * mm)
  })
}
