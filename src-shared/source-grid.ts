import type { Description } from './description'
import { defaultGrid, patientGrid } from './placement'
import { formatShape } from './text'
import { centredGrid, type Grid, vec3 } from './volume'

/** The grid that a sinogram is reconstructed on by default. */
export function scanGrid({ scanner, placement }: Description): Grid | undefined {
  return scanner && patientGrid(defaultGrid(scanner), placement ?? { centreMm: [0, 0, 0], axisSigns: [1, 1, 1] })
}

/** Where an image lies. One that does not say takes the grid of a scan of its size, or else voxels of 1 mm. */
export function imageGrid({ kind, shape, spacingMm, originMm, directions }: Description, scan?: Description): Grid {
  const size = vec3((axis) => (kind === 'array' ? shape.at(-1 - axis) : shape[axis]) ?? 1)
  if (spacingMm && originMm && directions) return { size, spacingMm, originMm, axes: directions }
  const usual = scan && scanGrid(scan)
  return usual && formatShape(usual.size) === formatShape(size) ? usual : centredGrid(size, [1, 1, 1])
}
