import type { Scanner } from '../../../src-shared/scan/scanner'
import { systemName } from './write-scanner'
import { InputError } from '../../../src-shared/errors'
import { type Grid, positionOf, vec3, type Vec3, type Volume, voxelCount } from '../../../src-shared/scan/volume'
import { formatShape } from '../../../src-shared/text'
import { bytesOf } from '../bytes/numbers'
import { UNITS_KEY } from './own-keys'
import { stirAxisSigns } from './placement'
import { dataPathFor, generalKeys, type HeaderKeys, writeHeaderAndData } from './write-files'

/** A tilt that moves no voxel further than this is the rounding of a header. */
const MAX_TILT_VOXELS = 0.05

export interface InterfileImageOptions {
  units?: string
  /** The scanner's centre in LPS, for an image that STIR is to use with a sinogram that has one. */
  centreMm?: Vec3
  /** The scanner that it was reconstructed for. */
  scanner?: Scanner
  warn?(warning: string): void
}

/** Writes float32 along STIR's axes. Voxels are reordered where needed, and never resampled. */
export async function writeInterfileImage(
  headerPath: string,
  { grid, values }: Volume,
  { units, centreMm = [0, 0, 0], scanner, warn }: InterfileImageOptions = {},
): Promise<string[]> {
  if (values.length !== voxelCount(grid)) {
    throw new RangeError(`${values.length} values do not fill an image of ${formatShape(grid.size)}`)
  }
  const dataPath = dataPathFor(headerPath, '.v')
  const source = sourceAxes(headerPath, grid)
  const signs = vec3((c) => Math.sign(grid.axes[source[c]][c]))
  const inStirOrder = source.every((axis, c) => axis === c && signs[c] === stirAxisSigns(signs)[c])
  const axisSigns = inStirOrder ? signs : stirAxisSigns([1, 1, 1])
  const size = vec3((c) => grid.size[source[c]])
  const firstIndex = vec3((axis) => {
    const c = source.indexOf(axis)
    return signs[c] === axisSigns[c] ? 0 : size[c] - 1
  })
  const firstMm = positionOf(grid, firstIndex)

  const keys: HeaderKeys = {
    ...generalKeys(dataPath, { axisSigns, centreMm }, units === 'HU' ? 'CT' : 'PT'),
    'originating system': scanner?.kind === 'cylindrical' ? systemName(scanner) : undefined,
    '!PET data type': 'Image',
    'process status': 'Reconstructed',
    [UNITS_KEY]: units,
    'number of dimensions': 3,
  }
  for (const [c, label] of ['x', 'y', 'z'].entries()) {
    const spacingMm = grid.spacingMm[source[c]]
    // Along z, STIR's offset is that of the middle of the image.
    const toMiddleMm = c === 2 ? ((size[c] - 1) / 2) * spacingMm : 0
    keys[`matrix axis label [${c + 1}]`] = label
    keys[`!matrix size [${c + 1}]`] = size[c]
    keys[`scaling factor (mm/pixel) [${c + 1}]`] = spacingMm
    keys[`first pixel offset (mm) [${c + 1}]`] = axisSigns[c] * (firstMm[c] - centreMm[c]) + toMiddleMm
  }
  keys['number of time frames'] = 1
  const voxelsToAxis = Math.abs(firstMm[0] - centreMm[0]) / grid.spacingMm[source[0]]
  if (scanner && size[0] === size[1] && size[0] % 2 === 0 && Math.abs(voxelsToAxis - (size[0] - 1) / 2) < 0.01) {
    warn?.(
      `The axis passes between the voxels of this image, and STIR projects it only with one on the axis. STIR's "zoom_image OUT IN.hv ${size[0] + 1}" puts one there.`,
    )
  }

  const strides = [1, grid.size[0], grid.size[0] * grid.size[1]]
  const first = firstIndex.reduce((sum, index, axis) => sum + index * strides[axis], 0)
  const [stepX, stepY, stepZ] = vec3((c) => signs[c] * axisSigns[c] * strides[source[c]])
  return writeHeaderAndData(headerPath, keys, dataPath, async (file) => {
    const plane = new Float32Array(size[0] * size[1])
    for (let z = 0; z < size[2]; z++) {
      for (let y = 0; y < size[1]; y++) {
        for (let x = 0; x < size[0]; x++) plane[y * size[0] + x] = values[first + z * stepZ + y * stepY + x * stepX]
      }
      await file.writeFile(bytesOf(plane))
    }
  })
}

/** The axis of the grid that runs along each axis of the patient. */
function sourceAxes(headerPath: string, { axes, size, spacingMm }: Grid): Vec3 {
  const source = vec3((c) => axes.findIndex((axis) => Math.abs(axis[c]) > 0.9))
  const tilted = source.some((axis, c) => {
    if (axis < 0) return true
    const across = Math.hypot(...axes[axis].filter((_, other) => other !== c))
    return across * size[axis] * spacingMm[axis] > MAX_TILT_VOXELS * Math.min(...spacingMm)
  })
  if (!tilted) return source
  throw new InputError(
    `${headerPath} cannot be written: the image is oblique, and Interfile has no key for a tilt. Write NIfTI instead.`,
  )
}
