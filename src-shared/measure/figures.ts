import { rememberedForPair } from '../remember'
import type { Grid, Volume } from '../scan/volume'

/** Of a sphere of 1 ml. */
const PEAK_RADIUS_MM = 10 * Math.cbrt(3 / (4 * Math.PI))

export interface AreaFigures {
  mean: number
  /** Of the sample. */
  deviation: number
  max: number
  peak: number
  sum: number
  voxels: number
  ml: number
}

export const mlPerVoxel = ({ spacingMm }: Grid): number => (spacingMm[0] * spacingMm[1] * spacingMm[2]) / 1000

/** The highest mean of the voxels whose centres lie in a sphere of 1 ml, around any of `voxels`: the IBSI's global peak. */
function peakOf({ grid, values }: Volume, voxels: Int32Array): number {
  const [[nx, ny, nz], [dx, dy, dz]] = [grid.size, grid.spacingMm]
  const rows: number[] = []
  for (let k = -Math.floor(PEAK_RADIUS_MM / dz); k * dz <= PEAK_RADIUS_MM; k++) {
    for (let j = -Math.floor(PEAK_RADIUS_MM / dy); j * dy <= PEAK_RADIUS_MM; j++) {
      const reach = Math.floor(Math.sqrt(PEAK_RADIUS_MM ** 2 - (j * dy) ** 2 - (k * dz) ** 2) / dx)
      if (reach >= 0) rows.push(j, k, reach)
    }
  }
  let peak = -Infinity
  for (const voxel of voxels) {
    const x = voxel % nx
    let sum = 0
    let count = 0
    for (let row = 0; row < rows.length; row += 3) {
      const y = (Math.floor(voxel / nx) % ny) + rows[row]
      const z = Math.floor(voxel / (nx * ny)) + rows[row + 1]
      if (y < 0 || y >= ny || z < 0 || z >= nz) continue
      const start = (z * ny + y) * nx
      const last = start + Math.min(nx - 1, x + rows[row + 2])
      for (let at = start + Math.max(0, x - rows[row + 2]); at <= last; at++) {
        if (!Number.isFinite(values[at])) continue
        sum += values[at]
        count++
      }
    }
    if (sum / count > peak) peak = sum / count
  }
  return peak
}

/** Voxels without a value are left out. */
export const areaFigures = rememberedForPair((volume: Volume, all: Int32Array): AreaFigures | undefined => {
  const { values, grid } = volume
  const inside = all.filter((voxel) => Number.isFinite(values[voxel]))
  let [voxels, mean, squares, max] = [0, 0, 0, -Infinity]
  for (const voxel of inside) {
    const step = values[voxel] - mean
    mean += step / ++voxels
    squares += step * (values[voxel] - mean)
    max = Math.max(max, values[voxel])
  }
  if (voxels === 0) return undefined
  const deviation = Math.sqrt(squares / Math.max(1, voxels - 1))
  return {
    mean,
    deviation,
    max,
    peak: peakOf(volume, inside),
    sum: mean * voxels,
    voxels,
    ml: voxels * mlPerVoxel(grid),
  }
})
