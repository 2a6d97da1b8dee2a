import { type Grid, indexAt, positionOf, vec3 } from '../scan/volume'
import type { Region } from './project'

/** Visits the voxels whose centres lie in a region, by their index in the volume. */
export function forEachVoxelIn(
  { shape, centreMm, radiusMm }: Region,
  grid: Grid,
  visit: (voxel: number) => void,
): void {
  const centre = indexAt(grid, centreMm)
  const reach = vec3((axis) =>
    shape === 'cylinder' && Math.abs(grid.axes[axis][2]) > 1e-6 ? Infinity : radiusMm / grid.spacingMm[axis],
  )
  const first = vec3((axis) => Math.max(0, Math.ceil(centre[axis] - reach[axis])))
  const last = vec3((axis) => Math.min(grid.size[axis] - 1, Math.floor(centre[axis] + reach[axis])))
  const step = vec3((c) => grid.axes[0][c] * grid.spacingMm[0])
  const zWeight = shape === 'sphere' ? 1 : 0
  for (let k = first[2]; k <= last[2]; k++) {
    for (let j = first[1]; j <= last[1]; j++) {
      const rowMm = positionOf(grid, [0, j, k])
      const [x, y, z] = vec3((c) => rowMm[c] - centreMm[c])
      for (let i = first[0]; i <= last[0]; i++) {
        const squared = (x + i * step[0]) ** 2 + (y + i * step[1]) ** 2 + zWeight * (z + i * step[2]) ** 2
        if (squared <= radiusMm ** 2) visit((k * grid.size[1] + j) * grid.size[0] + i)
      }
    }
  }
}
