// Images that lie in a file as one run of numbers, whatever header describes them.
import { basename } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { MAX_FRAMES } from '../../src-shared/scan/frames'
import { IMAGE_RANGES, type Range, rangeFault } from '../../src-shared/scan/scanner-ranges'
import { centredGrid, vec3, type Vec3, type Volume } from '../../src-shared/scan/volume'
import { formatNumber, formatShape } from '../../src-shared/text'
import { allocateBytes, checkSize, readBytes, sizeMismatch, statOf } from './bytes/files'
import { gunzipRange, gunzipRuns, MAX_GZIP_RATIO } from './bytes/gzip'
import { bytesPerValue, decodeNumbers, product } from './bytes/numbers'
import { areOrthogonal, normalised } from './orientation'
import { type Arranged, upright } from './tilted-stack'
import { type ImageInput, type NumberEncoding } from './types'

/** In LPS. Without an origin, only the lengths of the steps count. */
export interface Lattice {
  /** From one voxel to the next, along each index. */
  stepsMm: Vec3[]
  originMm?: Vec3
}

export interface DenseImage extends Pick<ImageInput, 'path' | 'format' | 'warnings' | 'units'>, Lattice {
  /** Fastest first. Any beyond the third count frames. */
  sizes: number[]
  /** What its header calls the size of the voxels and their position. */
  keys: [voxel: string, position: string]
  encoding: NumberEncoding
  dataPath: string
  /** Of the first value, after any unpacking. Below zero, the values end the file. */
  offsetBytes: number
  /** Where the stream starts in the file, if it is compressed. */
  packedAt?: number
  /** The frames are the fastest index in the file, though they come last in `sizes`. */
  isInterleaved?: boolean
}

function layoutOf({ path, keys, stepsMm, originMm, warnings }: DenseImage, size: Vec3): Arranged {
  const spacingMm = vec3((axis) => Math.hypot(...stepsMm[axis]))
  if (![...spacingMm, ...(originMm ?? [])].every(Number.isFinite) || spacingMm.includes(0))
    throw new InputError(
      `${path} has a damaged header: its affine gives no position or voxel size. Export the image again.`,
    )
  function check(key: string, lengthsMm: readonly number[], range: Range): void {
    const mm = lengthsMm.find((own) => rangeFault(own, range))
    if (mm !== undefined)
      throw new InputError(`${path}: ${key} gives ${formatNumber(mm)} mm, which ${rangeFault(mm, range)}`)
  }
  check(keys[0], spacingMm, IMAGE_RANGES.voxelMm)
  check(keys[1], originMm ?? [], IMAGE_RANGES.positionMm)
  if (!originMm) return { grid: centredGrid(size, spacingMm), arrange: (values) => values }
  const axes = [normalised(stepsMm[0]), normalised(stepsMm[1]), normalised(stepsMm[2])] as const
  if (areOrthogonal(axes)) return { grid: { size, spacingMm, originMm, axes }, arrange: (values) => values }
  return upright(path, { size, spacingMm, originMm, axes }, warnings)
}

/** One for each time frame. */
export function denseImages(image: DenseImage): ImageInput[] {
  const { path, format, warnings, units, sizes, encoding, dataPath, packedAt, isInterleaved } = image
  const [size, frames] = [vec3((axis) => sizes[axis] ?? 1), product(sizes.slice(3))]
  if (frames > MAX_FRAMES)
    throw new InputError(`${path} holds more than ${MAX_FRAMES} volumes (${formatShape(sizes)}). Save fewer.`)
  const length = product(size) * bytesPerValue(encoding.numberType)
  const fileBytes = statOf(dataPath).size
  const offsetBytes = image.offsetBytes < 0 ? Math.max(0, fileBytes - frames * length) : image.offsetBytes
  const expected = {
    header: dataPath === path ? 'its header' : basename(path),
    bytes: offsetBytes + frames * length,
    contents: `${formatShape(frames > 1 ? [...size, frames] : size)} ${encoding.numberType}`,
  }
  const cutShort = (heldBytes: number): InputError =>
    new InputError(`${sizeMismatch(dataPath, heldBytes, expected)} Was the copy cut short?`)
  if (packedAt === undefined) warnings.push(...checkSize(dataPath, expected))
  else if (expected.bytes > fileBytes * MAX_GZIP_RATIO) throw cutShort(fileBytes)
  const { grid, arrange } = layoutOf(image, size)

  async function read(frame: number): Promise<Volume> {
    const [start, count] = isInterleaved ? [offsetBytes, frames * length] : [offsetBytes + frame * length, length]
    const bytes =
      packedAt === undefined ? readBytes(dataPath, start, count) : await gunzipRange(dataPath, start, count, packedAt)
    if (bytes.length < count) throw cutShort(start + bytes.length)
    return { grid, values: arrange(decodeNumbers(isInterleaved ? pickedFrom(bytes, frame) : bytes, encoding)) }
  }
  function pickedFrom(all: Buffer, frame: number): Buffer<ArrayBuffer> {
    const [bytes, width] = [allocateBytes(length), bytesPerValue(encoding.numberType)]
    for (let to = 0, from = frame * width; to < length; from += frames * width)
      for (let byte = 0; byte < width; byte++) bytes[to++] = all[from + byte]
    return bytes
  }
  async function* readFrames(): AsyncGenerator<Volume> {
    let done = 0
    for await (const bytes of gunzipRuns(dataPath, offsetBytes, length, packedAt)) {
      if (done++ < frames) yield { grid, values: arrange(decodeNumbers(bytes, encoding)) }
      else break
    }
    if (done < frames) throw cutShort(offsetBytes + done * length)
  }
  return Array.from({ length: frames }, (_, frame) => ({
    kind: 'image',
    path,
    label: frames > 1 ? `frame ${frame + 1}` : undefined,
    format,
    files: [...new Set([path, dataPath])],
    warnings: [...warnings],
    grid,
    positioned: image.originMm !== undefined,
    units,
    read: () => read(frame),
    ...(frames > 1 && packedAt !== undefined && !isInterleaved && { readFrames }),
  }))
}
