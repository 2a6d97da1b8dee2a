// Volumes with their indices along x, y and z, which is what all views take.
import { centredGrid, centreOf, type Grid, indexAt, positionOf, vec3, type Vec3, type Volume } from './volume'
import { onGrid } from './resample'

const ORDERS: Vec3[] = [
  [0, 1, 2],
  [0, 2, 1],
  [1, 0, 2],
  [1, 2, 0],
  [2, 0, 1],
  [2, 1, 0],
]

/** The index that runs most nearly along each of x, y and z. */
function orderOf({ axes }: Grid): Vec3 {
  const fit = (order: Vec3): number => order.reduce((sum, index, c) => sum + Math.abs(axes[index][c]), 0)
  return ORDERS.reduce((best, order) => (fit(order) > fit(best) ? order : best))
}

/** An oblique grid is turned to the nearest axes about its centre. */
export function uprightGrid(grid: Grid): Grid {
  const order = orderOf(grid)
  return centredGrid(
    vec3((c) => grid.size[order[c]]),
    vec3((c) => grid.spacingMm[order[c]]),
    centreOf(grid),
  )
}

export function upright({ grid, values }: Volume): Volume {
  const [order, target] = [orderOf(grid), uprightGrid(grid)]
  if (order.some((index, c) => Math.abs(grid.axes[index][c]) < 1 - 1e-6)) return onGrid({ grid, values }, target)
  const strides = [1, grid.size[0], grid.size[0] * grid.size[1]]
  const steps = vec3((c) => Math.sign(grid.axes[order[c]][c]) * strides[order[c]])
  if (steps.every((step, c) => step === strides[c] && order[c] === c)) return { grid: target, values }
  const [nx, ny, nz] = target.size
  const first = steps.reduce((sum, step, c) => sum + (step < 0 ? (1 - target.size[c]) * step : 0), 0)
  const turned = new Float32Array(values.length)
  for (let z = 0, to = 0; z < nz; z++) {
    for (let y = 0; y < ny; y++) {
      for (let x = 0, from = first + z * steps[2] + y * steps[1]; x < nx; x++, from += steps[0])
        turned[to++] = values[from]
    }
  }
  return { grid: target, values: turned }
}

export function nearestVoxel(grid: Grid, positionMm: Vec3): Vec3 {
  const index = indexAt(grid, positionMm)
  return vec3((c) => Math.max(0, Math.min(grid.size[c] - 1, Math.round(index[c]))))
}

export function snapped(grid: Grid, positionMm: Vec3): Vec3 {
  return positionOf(grid, nearestVoxel(grid, positionMm))
}
