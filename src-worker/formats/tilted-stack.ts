// Slices that step sideways, as a CT with a tilted gantry has them.
import { InputError } from '../../src-shared/errors'
import { dot, type Grid, rangeOf, vec3, voxelCount } from '../../src-shared/scan/volume'
import { formatNumber } from '../../src-shared/text'
import { areOrthogonal, cross, normalised } from './orientation'

/** Gantries tilt by 30 degrees at most. */
const MOST_TILT_DEG = 45
const MOST_GROWTH = 8
export const AIR_HU = -1000

export interface Arranged {
  grid: Grid
  /** From the stored voxels to those of the grid. */
  arrange(values: Float32Array): Float32Array
}

/** A rectangular grid that holds all slices. Each stays in its plane, and is shifted there by linear interpolation. */
export function upright(name: string, { size, spacingMm, originMm, axes }: Grid, warnings: string[]): Arranged {
  const across = normalised(cross(axes[0], axes[1]))
  const rise = dot(axes[2], across)
  const square = [axes[0], axes[1], vec3((c) => Math.sign(rise) * across[c] + 0)] as const
  const tiltDeg = (Math.acos(Math.min(1, Math.abs(rise))) * 180) / Math.PI
  /** In pixels per slice. */
  const drift = [0, 1].map((axis) => (spacingMm[2] * dot(axes[2], axes[axis])) / spacingMm[axis])
  const reach = drift.map((pixels) => pixels * (size[2] - 1))
  const first = reach.map((pixels) => Math.min(0, Math.round(pixels)))
  const grid: Grid = {
    size: vec3((axis) => size[axis] + Math.abs(Math.round(reach[axis] ?? 0))),
    spacingMm: [spacingMm[0], spacingMm[1], spacingMm[2] * Math.abs(rise)],
    originMm: vec3((c) => originMm[c] + first[0] * spacingMm[0] * axes[0][c] + first[1] * spacingMm[1] * axes[1][c]),
    axes: square,
  }
  if (!areOrthogonal(square) || !(tiltDeg <= MOST_TILT_DEG) || voxelCount(grid) > MOST_GROWTH * voxelCount({ size })) {
    throw new InputError(
      `${name} is sheared, and not as a tilted gantry shears it. Resample it to a rectangular grid, for example in 3D Slicer.`,
    )
  }
  warnings.push(
    `${name} is tilted by ${formatNumber(tiltDeg, 3)} degrees. Its slices are resampled to a rectangular grid.`,
  )

  function arrange(stored: Float32Array): Float32Array {
    const [columns, rows, slices] = size
    // The corners that no slice reaches are air.
    const empty = rangeOf(stored)[0] < AIR_HU / 2 ? AIR_HU : 0
    const values = new Float32Array(voxelCount(grid))
    for (let z = 0, voxel = 0; z < slices; z++) {
      const at = (x: number, y: number): number =>
        x >= 0 && x < columns && y >= 0 && y < rows ? stored[(z * rows + y) * columns + x] : empty
      const [u, v] = [0, 1].map((axis) => first[axis] - z * drift[axis])
      const [left, top] = [Math.floor(u), Math.floor(v)]
      const along = (x: number, y: number): number => at(x, y) + (u - left) * (at(x + 1, y) - at(x, y))
      for (let y = top; y < top + grid.size[1]; y++)
        for (let x = left; x < left + grid.size[0]; x++)
          values[voxel++] = along(x, y) + (v - top) * (along(x, y + 1) - along(x, y))
    }
    return values
  }
  return { grid, arrange }
}
