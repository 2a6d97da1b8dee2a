// Lays an image beside a result, where its file leaves its place open.
import { InputError } from '../../src-shared/errors'
import type { Report } from '../../src-shared/results/report'
import { type Grid, movedBy, vec3, type Vec3, type Volume } from '../../src-shared/scan/volume'
import { formatShape } from '../../src-shared/text'
import { hasVoxelSize, type ImageInput } from '../formats/types'

export interface Site {
  grid?: Grid
  /** From the centre that an exam's headers state to the middle of its beds. */
  shiftMm?: Vec3
}

export function siteOf(grid: Grid, report?: Report): Site {
  const { placement, statedCentreMm, settings } = report ?? {}
  const isMoved = placement && statedCentreMm && !settings?.centreImages
  return { grid, shiftMm: isMoved ? vec3((axis) => placement.centreMm[axis] - statedCentreMm[axis]) : undefined }
}

/** An image without a position lies on the grid, if it has its size. One that the scanner places lies amid the beds, as in a run. */
export function placed(image: ImageInput, volume: Volume, { grid, shiftMm }: Site): Volume {
  if (image.positioned && image.followsScanner && shiftMm) return { ...volume, grid: movedBy(volume.grid, shiftMm) }
  if (image.positioned || (!grid && hasVoxelSize(image))) return volume
  if (!grid)
    throw new InputError(`${image.path} does not say how large its voxels are. Save it as NIfTI, or give it a JSON.`)
  if (formatShape(grid.size) === formatShape(volume.grid.size)) return { ...volume, grid }
  throw new InputError(
    `${image.path} does not say where its voxels lie, and has not the size ${formatShape(grid.size)}. Save it as NIfTI.`,
  )
}
