// What is seen through a whole upright volume: where its body lies, and its maxima.
import { remembered } from '../remember'
import { centredGrid, centreOf, type Grid, vec3, type Volume } from '../scan/volume'
import { typicalValue } from '../measure/tissues'
import { boxOf, type Plane } from './plane'

/** Of the typical value, and of the voxels above that which may lie beyond each side. */
const [FAINT, STRAY] = [0.05, 0.002]
const MARGIN_MM = 12

/** The part of the grid that holds the body, in all its slices. */
export const bodyGrid = remembered((volume: Volume): Grid => {
  const [{ grid, values }, least] = [volume, FAINT * typicalValue(volume)]
  const [nx, ny] = grid.size
  const counts = [new Float64Array(nx), new Float64Array(ny)]
  for (let voxel = 0; voxel < values.length; voxel++) {
    if (!(values[voxel] > least)) continue
    counts[0][voxel % nx]++
    counts[1][Math.floor(voxel / nx) % ny]++
  }
  const ends = counts.map((along, axis) => {
    const stray = STRAY * along.reduce((a, b) => a + b)
    let [before, after] = [0, 0]
    const first = along.findIndex((count) => (before += count) > stray)
    const last = along.findLastIndex((count) => (after += count) > stray)
    // A point is shown with some of its surroundings.
    const margin = Math.ceil(Math.max(MARGIN_MM / grid.spacingMm[axis], (along.length / 4 - last + first) / 2))
    return first < 0 ? [0, along.length - 1] : [Math.max(0, first - margin), Math.min(along.length - 1, last + margin)]
  })
  return {
    ...grid,
    size: vec3((c) => (c < 2 ? ends[c][1] - ends[c][0] + 1 : grid.size[c])),
    originMm: vec3((c) => grid.originMm[c] + (c < 2 ? ends[c][0] * grid.spacingMm[c] : 0)),
  }
})

/** A square about the middle of `body`, in which it can turn. */
export function turningGrid(body: Grid): Grid {
  const mm = Math.max(body.spacingMm[0], body.spacingMm[1])
  const side = Math.ceil(Math.max(body.size[0] * body.spacingMm[0], body.size[1] * body.spacingMm[1]) / mm)
  return centredGrid([side, side, body.size[2]], [mm, mm, body.spacingMm[2]], centreOf(body))
}

/** The maxima from the front at 0 degrees, and from the patient's left at 90, about an axis through x and y. */
export const maximaOf = remembered(({ grid, values }: Volume, degrees: number, axisX: number, axisY: number): Plane => {
  const [[nx, ny, nz], [dx, dy], [x0, y0]] = [grid.size, grid.spacingMm, grid.originMm]
  const [cos, sin, mm] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180), Math.max(dx, dy)]
  const offsetOf = (x: number, y: number): number => ((x0 + x * dx - axisX) * cos + (y0 + y * dy - axisY) * sin) / mm
  const corners = [0, nx - 1].flatMap((x) => [offsetOf(x, 0), offsetOf(x, ny - 1)])
  const first = Math.min(...corners)
  const bins = Int32Array.from({ length: nx * ny }, (_, n) => Math.round(offsetOf(n % nx, Math.floor(n / nx)) - first))
  const columns = Math.round(Math.max(...corners) - first) + 1
  const maxima = new Float32Array(columns * nz)
  for (let z = 0, voxel = 0; z < nz; z++) {
    const row = (nz - 1 - z) * columns
    for (let n = 0; n < bins.length; n++, voxel++)
      if (values[voxel] > maxima[row + bins[n]]) maxima[row + bins[n]] = values[voxel]
  }
  const box = { ...boxOf(grid, 'coronal'), left: axisX + (first - 0.5) * mm, width: columns * mm }
  return { columns, rows: nz, values: maxima, box }
})
