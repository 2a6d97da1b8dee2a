import { basename, dirname, isAbsolute, join, win32 } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { formatShape } from '../../../src-shared/text'
import { checkSize, findFile } from '../bytes/files'
import { bytesPerValue, numberTypeOf } from '../bytes/numbers'
import type { NumberType } from '../types'
import type { InterfileHeader } from './header'

const NAME_KEY = 'name of data file'
const MAX_NAME_LENGTH = 4096

export interface EncodedFile {
  path: string
  numberType: NumberType
  littleEndian: boolean
}

export interface DataFile extends EncodedFile {
  offsetBytes: number
  /** One factor, or one per plane. */
  scales: number[]
}

export function offsetKey(index: number): string {
  return `data offset in bytes[${index}]`
}

/** The file that a header names. One that has moved with its header is found beside it. */
export function findDataFile(header: InterfileHeader): { path: string; moved: boolean } | undefined {
  const written = header.text(NAME_KEY)
  if (written === undefined || written.length > MAX_NAME_LENGTH) return undefined
  const folder = dirname(header.path)
  // A name may hold any character, so a comment or quotes are taken off only if the whole names no file.
  const bare = written
    .split(/;|\s#/)[0]
    .trim()
    .replace(/^["'](.*)["']$/, '$1')
  for (const name of new Set([written, bare])) {
    const named = findFile(isAbsolute(name) ? name : join(folder, name.replaceAll('\\', '/')))
    const path = named ?? (win32.isAbsolute(name) ? findFile(join(folder, win32.basename(name))) : undefined)
    if (path !== undefined) return { path, moved: named === undefined }
  }
  return undefined
}

/** The data file and how its numbers are stored. `shape`, slowest first, is for the message if it is absent. */
export function encodedFileOf(header: InterfileHeader, shape: number[]): EncodedFile {
  const numberType = numberTypeIn(header)
  const byteOrderKey = ['imagedata byte order', 'image data byte order']
  const littleEndian = header.choice(byteOrderKey, { LITTLEENDIAN: true, BIGENDIAN: false })
  if (littleEndian === undefined && bytesPerValue(numberType) > 1) {
    header.warnings.push(`${header.path} has no "imagedata byte order", so its data is read as big-endian.`)
  }
  const name = (header.text(NAME_KEY) ?? header.missing(NAME_KEY)).slice(0, MAX_NAME_LENGTH)
  const found = findDataFile(header)
  if (!found) {
    throw new InputError(
      `${header.path} names the data file ${name}, which does not exist. Copy it (${formatShape(shape)} ` +
        `${numberType}) beside the header, or correct "${NAME_KEY}". A template has geometry but no values to open.`,
    )
  }
  if (found.moved) header.warnings.push(`${header.path} names ${name}, which is absent. ${found.path} is read instead.`)
  return { path: found.path, numberType, littleEndian: littleEndian ?? false }
}

/** Refuses a file that ends before `endBytes`, and warns about one that goes on. */
export function checkDataSize(header: InterfileHeader, file: EncodedFile, shape: number[], endBytes: number): void {
  const contents = `${formatShape(shape)} ${file.numberType}`
  header.warnings.push(...checkSize(file.path, { header: basename(header.path), bytes: endBytes, contents }))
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
