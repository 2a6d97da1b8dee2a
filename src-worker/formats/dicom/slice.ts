import dicomParser, { type DataSet } from 'dicom-parser'
import { InputError } from '../../../src-shared/errors'
import { vec3, type Vec3 } from '../../../src-shared/volume'
import { readBytes, readHead, sizeMismatch, statOf } from '../files'
import { bytesPerValue, decodeNumbers, numberTypeOf } from '../numbers'
import { normalised } from '../orientation'
import type { NumberEncoding, Source } from '../types'

/** Every attribute that is read. None of them names the patient. */
const TAGS = {
  TransferSyntaxUID: 'x00020010',
  MediaStorageSOPClassUID: 'x00020002',
  Modality: 'x00080060',
  SliceThickness: 'x00180050',
  KVP: 'x00180060',
  SeriesInstanceUID: 'x0020000e',
  ImagePositionPatient: 'x00200032',
  ImageOrientationPatient: 'x00200037',
  FrameOfReferenceUID: 'x00200052',
  SamplesPerPixel: 'x00280002',
  NumberOfFrames: 'x00280008',
  Rows: 'x00280010',
  Columns: 'x00280011',
  PixelSpacing: 'x00280030',
  BitsAllocated: 'x00280100',
  BitsStored: 'x00280101',
  PixelRepresentation: 'x00280103',
  RescaleIntercept: 'x00281052',
  RescaleSlope: 'x00281053',
  Units: 'x00541001',
  PixelData: 'x7fe00010',
} as const

const BIG_ENDIAN_SYNTAX = '1.2.840.10008.1.2.2'
const PLAIN_SYNTAXES = ['1.2.840.10008.1.2', '1.2.840.10008.1.2.1', BIG_ENDIAN_SYNTAX]
/** CT and PET image storage: such a file without pixels is damaged, where a report or a DICOMDIR is not. */
const IMAGE_CLASSES = ['1.2.840.10008.5.1.4.1.1.2', '1.2.840.10008.5.1.4.1.1.128']
const UNIT_NAMES: Record<string, string | undefined> = { BQML: 'Bq/ml', GML: 'SUV (g/ml)', CNTS: 'counts' }
const MAX_HEADER_BYTES = 2 ** 22

export interface Slice {
  path: string
  series?: string
  modality?: string
  units?: string
  tubeVoltageKv?: number
  frameOfReference?: string
  columns: number
  rows: number
  /** Between columns, then between rows. */
  spacingMm: [number, number]
  thicknessMm?: number
  positionMm: Vec3
  /** The directions in which the column index and the row index grow. */
  axes: [Vec3, Vec3]
  pixels: Required<NumberEncoding> & { offsetBytes: number; bitsStored: number }
}

export function isDicom({ head }: Source): boolean {
  return head.toString('latin1', 128, 132) === 'DICM'
}

function damaged(path: string, cause: string): InputError {
  return new InputError(`${path} is not a usable DICOM slice: ${cause}. Copy or export the series again.`)
}

/** Reads the header only. Undefined for a DICOM file that holds no image. */
export function readSlice(path: string): Slice | undefined {
  const bytes = readHead(path, MAX_HEADER_BYTES)
  try {
    return parseSlice(path, bytes)
  } catch (error) {
    // The parser throws on reading any value, too. What it throws may carry the patient's data, and is not passed on.
    throw error instanceof InputError ? error : damaged(path, 'its header is cut short or damaged')
  }
}

function parseSlice(path: string, bytes: Buffer): Slice | undefined {
  const meta = dicomParser.readPart10Header(bytes)
  const syntax = meta.string(TAGS.TransferSyntaxUID)
  if (syntax === undefined) throw damaged(path, 'it has no transfer syntax')
  if (!PLAIN_SYNTAXES.includes(syntax)) {
    throw new InputError(
      `${path} is compressed DICOM (transfer syntax ${syntax.slice(0, 64)}), and only uncompressed slices are read. ` +
        'Expand the series first, for example with gdcmconv --raw.',
    )
  }
  const data = dicomParser.parseDicom(bytes, { untilTag: TAGS.PixelData })
  if (data.elements[TAGS.PixelData]) return sliceOf(path, data, syntax !== BIG_ENDIAN_SYNTAX)
  if (!IMAGE_CLASSES.includes(meta.string(TAGS.MediaStorageSOPClassUID) ?? '')) return undefined
  throw damaged(path, 'it has no pixel data')
}

function sliceOf(path: string, data: DataSet, littleEndian: boolean): Slice {
  const frames = data.intString(TAGS.NumberOfFrames) ?? 1
  if (frames > 1) {
    throw new InputError(`${path} is multi-frame DICOM (${frames} frames). Export one file per slice, or NIfTI.`)
  }
  const decimals = (name: keyof typeof TAGS, count: number, fallback?: number[]): number[] => {
    const text = data.string(TAGS[name])
    const values = text ? text.split('\\').map((item) => (item.trim() === '' ? NaN : Number(item))) : fallback
    if (values?.length === count && values.every(Number.isFinite)) return values
    throw damaged(path, `its ${name} is ${text ? 'not valid' : 'missing'}`)
  }
  const positive = (name: keyof typeof TAGS): number | undefined => {
    const value = Number(data.string(TAGS[name]))
    return Number.isFinite(value) && value > 0 ? value : undefined
  }
  const rows = data.uint16(TAGS.Rows)
  const columns = data.uint16(TAGS.Columns)
  if (!rows || !columns) throw damaged(path, 'it has no rows or columns')
  const bits = data.uint16(TAGS.BitsAllocated) ?? 0
  const numberType = numberTypeOf(data.uint16(TAGS.PixelRepresentation) ? 'int' : 'uint', bits / 8)
  if (!numberType || bits > 32 || (data.uint16(TAGS.SamplesPerPixel) ?? 1) !== 1) {
    throw new InputError(`${path} is not a grey image of 8, 16 or 32 bits. Keep only PET or CT slices in the folder.`)
  }
  const { dataOffset: offsetBytes, length } = data.elements[TAGS.PixelData]
  const expected = {
    header: 'its header',
    bytes: offsetBytes + rows * columns * bytesPerValue(numberType),
    contents: `${columns} x ${rows} ${numberType}`,
  }
  const heldBytes = Math.min(statOf(path).size, offsetBytes + length)
  if (heldBytes < expected.bytes) {
    throw new InputError(`${sizeMismatch(path, heldBytes, expected)} Was the copy cut short?`)
  }

  const [betweenRowsMm, betweenColumnsMm] = decimals('PixelSpacing', 2)
  if (betweenRowsMm <= 0 || betweenColumnsMm <= 0) throw damaged(path, 'its PixelSpacing is not positive')
  const position = decimals('ImagePositionPatient', 3)
  const cosines = decimals('ImageOrientationPatient', 6)
  const modality = data.string(TAGS.Modality)
  const units = data.string(TAGS.Units)
  return {
    path,
    series: data.string(TAGS.SeriesInstanceUID),
    modality,
    units: modality === 'CT' ? 'HU' : units && (UNIT_NAMES[units] ?? units),
    tubeVoltageKv: positive('KVP'),
    frameOfReference: data.string(TAGS.FrameOfReferenceUID),
    columns,
    rows,
    spacingMm: [betweenColumnsMm, betweenRowsMm],
    thicknessMm: positive('SliceThickness'),
    positionMm: vec3((c) => position[c]),
    axes: [normalised(vec3((c) => cosines[c])), normalised(vec3((c) => cosines[3 + c]))],
    pixels: {
      offsetBytes,
      numberType,
      littleEndian,
      bitsStored: Math.min(bits, data.uint16(TAGS.BitsStored) || bits),
      scale: decimals('RescaleSlope', 1, [1])[0],
      intercept: decimals('RescaleIntercept', 1, [0])[0],
    },
  }
}

/** The slice's values after its own slope and intercept. */
export function readPixels({ path, rows, columns, pixels }: Slice): Float32Array {
  const { numberType, littleEndian, bitsStored, scale, intercept } = pixels
  const width = bytesPerValue(numberType)
  const bytes = readBytes(path, pixels.offsetBytes, rows * columns * width)
  if (bitsStored === 8 * width || width > 2) return decodeNumbers(bytes, pixels)
  // The bits above BitsStored may hold anything, such as an overlay.
  const shift = 32 - bitsStored
  const signed = numberType.startsWith('int')
  return decodeNumbers(bytes, { numberType, littleEndian }).map(
    (word) => (signed ? (word << shift) >> shift : (word << shift) >>> shift) * scale + intercept,
  )
}
