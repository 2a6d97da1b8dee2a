import { isNIFTI1, isNIFTI2, NIFTI1, NIFTI2 } from 'nifti-reader-js'
import { InputError } from '../../../src-shared/errors'
import { centredGrid, type Grid, vec3, type Vec3, type Volume } from '../../../src-shared/scan/volume'
import { formatShape } from '../../../src-shared/text'
import { checkSize, readBytes, sizeMismatch, statOf } from '../bytes/files'
import { gunzipHead, gunzipRange, isGzip, MAX_GZIP_RATIO } from '../bytes/gzip'
import { bytesPerValue, decodeNumbers, product } from '../bytes/numbers'
import { areOrthogonal, flipXY, normalised } from '../orientation'
import type { Handler, ImageInput, NumberEncoding, NumberType } from '../types'

type Header = NIFTI1 | NIFTI2

const NUMBER_TYPES: Record<number, NumberType | undefined> = {
  2: 'uint8',
  4: 'int16',
  8: 'int32',
  16: 'float32',
  64: 'float64',
  256: 'int8',
  512: 'uint16',
  768: 'uint32',
  1024: 'int64',
  1280: 'uint64',
}
const MM_PER_UNIT: Record<number, number | undefined> = { [NIFTI1.UNITS_METER]: 1000, [NIFTI1.UNITS_MICRON]: 0.001 }
const MAX_FRAMES = 1000
const NIFTI1_BYTES = 348
const NIFTI2_BYTES = 540
const NIFTI1_QFORM_CODE_AT = 252

export const niftiHandler: Handler = (source) => {
  const compressed = isGzip(source.head)
  const header = parseHeader(source.path, compressed ? gunzipHead(source) : source.head)
  return header && niftiImages(source.path, header, compressed)
}

function damaged(path: string, cause: string): InputError {
  return new InputError(`${path} has a damaged NIfTI header: ${cause}. Export the image again.`)
}

function parseHeader(path: string, head: Buffer): Header | undefined {
  // The copy has no extensions for the library to follow: only zeros come after the header.
  const bytes = new Uint8Array(NIFTI2_BYTES + 4)
  bytes.set(head.subarray(0, NIFTI2_BYTES))
  const version = isNIFTI1(bytes.buffer) ? 1 : isNIFTI2(bytes.buffer) ? 2 : undefined
  if (!version) return undefined
  if (version === 1) bytes.fill(0, NIFTI1_BYTES)
  const header = version === 1 ? new NIFTI1() : new NIFTI2()
  try {
    header.readHeader(bytes.buffer)
    // The sform comes first, as in nibabel. The library reads it only where the qform's code is no higher.
    if (version === 1 && header.sform_code > 0) {
      header.readHeader(bytes.fill(0, NIFTI1_QFORM_CODE_AT, NIFTI1_QFORM_CODE_AT + 2).buffer)
    }
  } catch {
    throw damaged(path, 'its stated length is wrong')
  }
  return header
}

function sizeOf(path: string, { dims }: Header): { size: Vec3; frames: number } {
  const sizes = dims.slice(1, dims[0] + 1)
  if (dims[0] < 1 || dims[0] > 7 || sizes.some((size) => !(size >= 1))) {
    throw damaged(path, `its dimensions are ${dims.join(', ')}`)
  }
  const frames = product(sizes.slice(3))
  if (frames > MAX_FRAMES)
    throw new InputError(`${path} holds more than ${MAX_FRAMES} volumes (${formatShape(sizes)}). Save fewer.`)
  return { size: vec3((axis) => sizes[axis] ?? 1), frames }
}

function encodingOf(path: string, { datatypeCode, littleEndian, scl_slope, scl_inter }: Header): NumberEncoding {
  const numberType = NUMBER_TYPES[datatypeCode]
  if (!numberType) {
    throw new InputError(`${path} holds NIfTI data type ${datatypeCode}, not real numbers. Save it as float32.`)
  }
  // A slope of 0 or NaN means that the values are not scaled.
  if (!Number.isFinite(scl_slope) || scl_slope === 0) return { numberType, littleEndian }
  return { numberType, littleEndian, scale: scl_slope, intercept: Number.isFinite(scl_inter) ? scl_inter : 0 }
}

function gridOf(path: string, header: Header, size: Vec3, positioned: boolean): Grid {
  const mmPerUnit = MM_PER_UNIT[header.xyzt_units & NIFTI1.SPATIAL_UNITS_MASK] ?? 1
  if (!positioned) {
    const spacingMm = vec3((axis) => Math.abs(header.pixDims[axis + 1]) * mmPerUnit || 1)
    if (!spacingMm.every(Number.isFinite)) throw damaged(path, 'its voxel size is infinite')
    return centredGrid(size, spacingMm)
  }
  const affine = header.sform_code > 0 ? header.affine : header.getQformMat()
  const [x, y, z, originMm] = [0, 1, 2, 3].map((column) => flipXY(vec3((row) => affine[row][column] * mmPerUnit)))
  const spacingMm = vec3((axis) => Math.hypot(...[x, y, z][axis]))
  if (![...spacingMm, ...originMm].every(Number.isFinite) || spacingMm.includes(0)) {
    throw damaged(path, 'its affine gives no position or voxel size')
  }
  const axes = [normalised(x), normalised(y), normalised(z)] as const
  if (!areOrthogonal(axes)) {
    throw new InputError(`${path} is sheared: its axes are not at right angles. Resample it to a rectangular grid.`)
  }
  return { size, spacingMm, originMm, axes }
}

/** One for each time frame. */
function niftiImages(path: string, header: Header, compressed: boolean): ImageInput[] {
  const { size, frames } = sizeOf(path, header)
  const encoding = encodingOf(path, header)
  const positioned = header.sform_code > 0 || header.qform_code > 0
  const grid = gridOf(path, header, size, positioned)
  const version = header instanceof NIFTI1 ? 1 : 2
  // Some writers leave the offset 0. The data then follows the header and its four extension bytes.
  const offsetBytes = Math.max(header.vox_offset, (version === 1 ? NIFTI1_BYTES : NIFTI2_BYTES) + 4)
  if (!Number.isSafeInteger(offsetBytes)) throw damaged(path, `its data offset is ${header.vox_offset}`)
  const length = product(size) * bytesPerValue(encoding.numberType)
  const contents = `${formatShape(frames > 1 ? [...size, frames] : size)} ${encoding.numberType}`
  const expected = { header: 'its header', bytes: offsetBytes + frames * length, contents }
  const cutShort = (heldBytes: number): InputError =>
    new InputError(`${sizeMismatch(path, heldBytes, expected)} Was the copy cut short?`)

  const fileBytes = statOf(path).size
  if (compressed && expected.bytes > fileBytes * MAX_GZIP_RATIO) throw cutShort(fileBytes)
  const warnings = compressed ? [] : checkSize(path, expected)
  if (!positioned) warnings.push(`${path} has neither an sform nor a qform, so its position and axes are unknown.`)

  async function read(frame: number): Promise<Volume> {
    const start = offsetBytes + frame * length
    const bytes = compressed ? await gunzipRange(path, start, length) : readBytes(path, start, length)
    if (bytes.length < length) throw cutShort(start + bytes.length)
    return { grid, values: decodeNumbers(bytes, encoding) }
  }
  // NIfTI has no field for the units of values: mlaas convert puts them in the description.
  const units = /^units: ([ -~]+)/.exec(header.description)?.[1]
  return Array.from({ length: frames }, (_, frame) => ({
    kind: 'image',
    path,
    label: frames > 1 ? `frame ${frame + 1}` : undefined,
    format: `NIfTI-${version}`,
    files: [path],
    warnings: [...warnings],
    grid,
    positioned,
    units,
    read: () => read(frame),
  }))
}
