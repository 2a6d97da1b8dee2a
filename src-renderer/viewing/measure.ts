import type { Region } from '../../src-shared/project/project'
import { forEachVoxelIn } from '../../src-shared/project/region'
import { indexAt, vec3, type Vec3, type Volume } from '../../src-shared/scan/volume'

export function distanceMm(from: Vec3, to: Vec3): number {
  return Math.hypot(...vec3((c) => to[c] - from[c]))
}

/** Trilinear, and null outside the volume. */
function interpolated({ grid, values }: Volume, positionMm: Vec3): number | null {
  const index = indexAt(grid, positionMm)
  if (index.some((at, c) => at < -0.5 || at > grid.size[c] - 0.5)) return null
  let sum = 0
  for (let corner = 0; corner < 8; corner++) {
    const near = vec3((c) => Math.floor(index[c]) + ((corner >> c) & 1))
    const weight = near.reduce((product, at, c) => product * (1 - Math.abs(index[c] - at)), 1)
    const [x, y, z] = vec3((c) => Math.max(0, Math.min(grid.size[c] - 1, near[c])))
    sum += weight * values[(z * grid.size[1] + y) * grid.size[0] + x]
  }
  return sum
}

/** [mm from the start, value], twice per voxel. */
export function profile(volume: Volume, [from, to]: readonly [Vec3, Vec3]): [number, number | null][] {
  const lengthMm = distanceMm(from, to)
  const steps = Math.max(1, Math.min(2000, Math.round((2 * lengthMm) / Math.min(...volume.grid.spacingMm))))
  return Array.from({ length: steps + 1 }, (_, step) => [
    (lengthMm * step) / steps,
    interpolated(
      volume,
      vec3((c) => from[c] + ((to[c] - from[c]) * step) / steps),
    ),
  ])
}

export interface RegionFigures {
  mean: number
  /** Of the sample. */
  deviation: number
  max: number
  sum: number
  voxels: number
}

export function regionFigures({ grid, values }: Volume, region: Region): RegionFigures | undefined {
  let [voxels, mean, squares, max] = [0, 0, 0, -Infinity]
  forEachVoxelIn(region, grid, (voxel) => {
    const step = values[voxel] - mean
    mean += step / ++voxels
    squares += step * (values[voxel] - mean)
    max = Math.max(max, values[voxel])
  })
  return voxels > 0
    ? { mean, deviation: Math.sqrt(squares / Math.max(1, voxels - 1)), max, sum: mean * voxels, voxels }
    : undefined
}
