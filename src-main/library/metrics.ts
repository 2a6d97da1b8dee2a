import { InputError } from '../../src-shared/errors'
import { sameGrid, vec3 } from '../../src-shared/scan/volume'
import { formatShape } from '../../src-shared/text'
import { compareImages, type ImageMetrics } from '../../src-shared/metrics/image-metrics'
import { valuesOf } from './arrays'
import type { BareArray, Image } from './types'

const shapeOf = (data: Image | BareArray): number[] => ('grid' in data ? data.grid.size.toReversed() : data.shape)

/** The figures of a report. Places where either side is NaN are left out. */
export function metrics(found: Image | BareArray, truth: Image | BareArray): ImageMetrics {
  const [values, wanted] = [valuesOf('The image', found), valuesOf('The truth', truth)]
  const [shape, other] = [shapeOf(found), shapeOf(truth)]
  if (formatShape(shape) !== formatShape(other) || shape.length > 3)
    throw new InputError(
      `Metrics need one shape of up to three axes, not ${formatShape(shape)} and ${formatShape(other)}.`,
    )
  if ('grid' in found && 'grid' in truth && !sameGrid(found.grid, truth.grid))
    throw new InputError('The image and the truth lie on different voxels. Reconstruct with the truth as gridLike.')
  return compareImages(
    values,
    wanted,
    vec3((axis) => shape.at(-1 - axis) ?? 1),
  )
}
