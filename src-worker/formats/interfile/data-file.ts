import { basename } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { formatShape } from '../../../src-shared/text'
import { checkSize, readHead } from '../bytes/files'
import { findNamedFile, MAX_NAME_LENGTH, type NamedFile } from '../bytes/named-file'
import { bytesPerValue, numberTypeOf } from '../bytes/numbers'
import type { NumberType } from '../types'
import { decodeText } from '../../../src-shared/decode-text'
import { type InterfileHeader, isInterfile } from './header'

const NAME_KEY = 'name of data file'
const [BLOCK_KEY, BLOCK_BYTES] = ['data starting block', 2048]

export interface EncodedFile {
  path: string
  numberType: NumberType
  littleEndian: boolean
}

export interface DataFile extends EncodedFile {
  offsetBytes: number
  /** One factor, or one per plane. */
  scales: number[]
  intercept: number
}

export function offsetKey(index: number): string {
  return `data offset in bytes[${index}]`
}

/** Interfile 3.3 may count the offset in blocks. */
export function firstOffsetBytes(header: InterfileHeader): number {
  const bytes = header.integer(offsetKey(1), 0)
  const blockBytes = BLOCK_BYTES * (header.integer(BLOCK_KEY, 0) ?? 0)
  if (bytes && blockBytes && bytes !== blockBytes)
    throw header.fault(
      BLOCK_KEY,
      `means ${blockBytes} bytes, but the data offset in bytes is ${bytes}. Keep one of them.`,
    )
  return bytes || blockBytes
}

export function findDataFile(header: InterfileHeader): NamedFile | undefined {
  return findNamedFile(header.path, header.text(NAME_KEY))
}

/** The data file and how its numbers are stored. `shape`, slowest first, is for the message if it is absent. */
export function encodedFileOf(header: InterfileHeader, shape: number[]): EncodedFile {
  for (const key of ['data compression', 'data encode']) {
    if ((header.word(key) ?? 'none') !== 'none')
      throw header.fault(key, 'is not supported. Save the data as plain numbers.')
  }
  const numberType = numberTypeIn(header)
  const byteOrderKey = ['imagedata byte order', 'image data byte order']
  const littleEndian = header.choice(byteOrderKey, { LITTLEENDIAN: true, BIGENDIAN: false })
  if (littleEndian === undefined && bytesPerValue(numberType) > 1) {
    header.warnings.push(`${header.path} has no "imagedata byte order", so its data is read as big-endian.`)
  }
  const name = (
    header.text(NAME_KEY) ??
    header.missing(NAME_KEY, 'Without one it is a template, with geometry but no values to open.')
  ).slice(0, MAX_NAME_LENGTH)
  const found = findDataFile(header)
  if (!found) {
    throw new InputError(
      `${header.path} names the data file ${name}, which does not exist. Copy it (${formatShape(shape)} ` +
        `${numberType}) beside the header, or correct "${NAME_KEY}". A template has geometry but no values to open.`,
    )
  }
  // SIRF's templates name themselves, and a copy of one names that.
  if (firstOffsetBytes(header) === 0 && isInterfile(decodeText(readHead(found.path, 256))))
    throw new InputError(
      `${header.path} names a header as its data file. It is a template, with geometry but no values to open.`,
    )
  if (found.moved) header.warnings.push(`${header.path} names ${name}, which is absent. ${found.path} is read instead.`)
  return { path: found.path, numberType, littleEndian: littleEndian ?? false }
}

/** Refuses a file that ends before `endBytes`, and warns about one that goes on. */
export function checkDataSize(header: InterfileHeader, file: EncodedFile, shape: number[], endBytes: number): void {
  const contents = `${formatShape(shape)} ${file.numberType}`
  header.warnings.push(...checkSize(file.path, { header: basename(header.path), bytes: endBytes, contents }))
}

function numberTypeIn(header: InterfileHeader): NumberType {
  const families = {
    float: 'float',
    'short float': 'float',
    'long float': 'float',
    'signed integer': 'int',
    'unsigned integer': 'uint',
  } as const
  const family = header.choice('number format', families)
  if (!family) header.warnings.push(`${header.path} has no "number format", so its data is read as unsigned integers.`)
  const widthKey = 'number of bytes per pixel'
  const numberType = numberTypeOf(family ?? 'uint', header.count(widthKey))
  if (numberType) return numberType
  throw header.fault(widthKey, 'is not supported. A float takes 4 or 8 bytes, and an integer 1, 2, 4 or 8.')
}
