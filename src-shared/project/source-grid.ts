import { defaultGrid, patientGrid } from '../scan/placement'
import { centredGrid, dot, type Grid, vec3 } from '../scan/volume'
import { formatShape } from '../text'
import type { Description } from './description'
import type { Source } from './project'

/** The grid that a sinogram is reconstructed on by default. */
export function scanGrid({ scanner, placement }: Description): Grid | undefined {
  return scanner && patientGrid(defaultGrid(scanner), placement ?? { centreMm: [0, 0, 0], axisSigns: [1, 1, 1] })
}

/** Where an image lies. One that does not say takes the grid of a scan of its size, or else is centred. */
export function imageGrid({ kind, shape, spacingMm, originMm, directions }: Description, scan?: Description): Grid {
  const size = vec3((axis) => (kind === 'array' ? shape.at(-1 - axis) : shape[axis]) ?? 1)
  if (spacingMm && originMm && directions) return { size, spacingMm, originMm, axes: directions }
  const usual = scan && scanGrid(scan)
  return usual && formatShape(usual.size) === formatShape(size) ? usual : centredGrid(size, spacingMm ?? [1, 1, 1])
}

/** Whether an image can be compared voxel by voxel with one on `grid`. One that is placed may order its axes otherwise. */
export function fitsGrid(image: Description, grid: Grid): boolean {
  const own = imageGrid(image)
  if (image.kind === 'array') return formatShape(own.size) === formatShape(grid.size)
  return grid.axes.every((direction, axis) => {
    const along = own.axes.findIndex((other) => Math.abs(dot(other, direction)) > 1 - 1e-6)
    return own.size[along] === grid.size[axis] && Math.abs(own.spacingMm[along] / grid.spacingMm[axis] - 1) < 1e-3
  })
}

/** The `gridLike` of a run that names none: the true activity, if it has other voxels than the scanner's default. */
export function defaultGridLike(scan: Source, sources: Source[]): string | undefined {
  const truth = sources.find(({ id }) => id === scan.truth.activity)
  const usual = scanGrid(scan.description)
  return usual && truth?.description.kind === 'image' && !fitsGrid(truth.description, usual) ? truth.id : undefined
}

/** The grid of a run with this `gridLike`, and of a mask for it. */
export function runGrid(scan: Source, sources: Source[], gridLike = defaultGridLike(scan, sources)): Grid | undefined {
  if (!gridLike) return scanGrid(scan.description)
  const like = sources.find(({ id }) => id === gridLike)
  return like && imageGrid(like.description, scan.description)
}
