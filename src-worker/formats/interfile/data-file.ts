import { basename, dirname, isAbsolute, join, win32 } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { formatShape } from '../../../src-shared/text'
import { checkSize, findFile } from '../files'
import { bytesPerValue, numberTypeOf, product } from '../numbers'
import type { NumberType } from '../types'
import type { InterfileHeader } from './header'

const NAME_KEY = 'name of data file'
export const SCALE_KEY = ['image scaling factor[1]', 'image scaling factor']

export interface DataFile {
  path: string
  offsetBytes: number
  numberType: NumberType
  littleEndian: boolean
  /** One factor, or one per plane. */
  scales: number[]
}

/** The file that a header names. One that has moved with its header is found beside it. */
export function findDataFile(header: InterfileHeader): { path: string; moved: boolean } | undefined {
  const name = header.text(NAME_KEY)
  if (name === undefined) return undefined
  const folder = dirname(header.path)
  const named = findFile(isAbsolute(name) ? name : join(folder, name.replaceAll('\\', '/')))
  const path = named ?? (win32.isAbsolute(name) ? findFile(join(folder, win32.basename(name))) : undefined)
  return path === undefined ? undefined : { path, moved: named === undefined }
}

/** How the values are stored, checked against the size of the file. `shape` is slowest first. */
export function dataFileOf(header: InterfileHeader, shape: number[]): DataFile {
  const numberType = numberTypeIn(header)
  const byteOrderKey = ['imagedata byte order', 'image data byte order']
  const littleEndian = header.choice(byteOrderKey, { LITTLEENDIAN: true, BIGENDIAN: false })
  if (littleEndian === undefined && bytesPerValue(numberType) > 1) {
    header.warnings.push(`${header.path} has no "imagedata byte order", so its data is read as big-endian.`)
  }
  const offsetBytes = header.integer(['data offset in bytes[1]', 'data offset in bytes'], 0) ?? 0
  const path = dataPathOf(header)
  const surplus = checkSize(path, {
    header: basename(header.path),
    bytes: offsetBytes + product(shape) * bytesPerValue(numberType),
    contents: `${formatShape(shape)} ${numberType}`,
  })
  const frames = header.integer('number of time frames') ?? 1
  if (frames > 1) header.warnings.push(`${header.path} has ${frames} time frames. Only the first is read.`)
  else header.warnings.push(...surplus)
  return { path, offsetBytes, numberType, littleEndian: littleEndian ?? false, scales: scalesOf(header) }
}

function dataPathOf(header: InterfileHeader): string {
  const name = header.text(NAME_KEY) ?? header.missing(NAME_KEY)
  const found = findDataFile(header)
  if (!found) {
    throw new InputError(
      `${header.path} names the data file ${name}, which does not exist. ` +
        `Copy it beside the header, or correct "${NAME_KEY}".`,
    )
  }
  if (found.moved) header.warnings.push(`${header.path} names ${name}, which is absent. ${found.path} is read instead.`)
  return found.path
}

function numberTypeIn(header: InterfileHeader): NumberType {
  const families = { float: 'float', 'signed integer': 'int', 'unsigned integer': 'uint' } as const
  const family = header.choice('number format', families)
  if (!family) header.warnings.push(`${header.path} has no "number format", so its data is read as unsigned integers.`)
  const widthKey = 'number of bytes per pixel'
  const numberType = numberTypeOf(family ?? 'uint', header.count(widthKey))
  if (numberType) return numberType
  throw header.fault(widthKey, 'is not supported. A float takes 4 or 8 bytes, and an integer 1, 2, 4 or 8.')
}

/** `quantification units` is an older name for one global factor, and never applies on top of the newer key. */
function scalesOf(header: InterfileHeader): number[] {
  const scales = header.numbers(SCALE_KEY) ?? [1]
  // Other Interfile dialects put the name of a unit here.
  const olderIsNumber = /^[+\-.\d]/.test(header.text('quantification units') ?? '')
  if (!olderIsNumber || scales.some((scale) => scale !== 1)) return scales
  return [header.number('quantification units') ?? 1]
}
