// Siemens' raw data: an Interfile header and its bytes, as two files, in a .ptd, or wrapped in DICOM.
import { InputError } from '../../../src-shared/errors'
import { findFile, readBytes, statOf, withExtension } from '../bytes/files'
import { decodeText } from '../../../src-shared/decode-text'
import { readText } from '../bytes/text-file'
import { type Header, isDicom, parseHeader, readHeader } from '../dicom/header'
import { findDataFile, firstOffsetBytes } from '../interfile/data-file'
import { InterfileHeader, isInterfile } from '../interfile/header'
import type { Source } from '../types'

const PTD_SIGNATURE = 'LARGE_PET_LM_RAWDATA'
const MAX_DICOM_BYTES = 2 ** 25
const [TEXT_TAGS, DATA_TAG] = [['x00291010', 'x00291110'], 'x7fe11010']

export interface SiemensFile {
  header: InterfileHeader
  /** Asked only once the header is known to be of use. */
  data(): { path: string; offsetBytes: number; bytes: number }
}

/** A .ptd file has its DICOM header and its signature after the data. */
export function isPtd(path: string): boolean {
  const { size } = statOf(path)
  return size > 24 && readBytes(path, size - PTD_SIGNATURE.length, PTD_SIGNATURE.length).includes(PTD_SIGNATURE)
}

function textIn(path: string, { data }: Header): InterfileHeader | undefined {
  const texts = TEXT_TAGS.flatMap((tag) => data.elements[tag] ?? []).map(({ dataOffset, length }) =>
    decodeText(data.byteArray.subarray(dataOffset, dataOffset + length)).replace(/\0+/g, ''),
  )
  const text = texts.find((one) => !one.startsWith('SV10') && isInterfile(one))
  return text === undefined ? undefined : new InterfileHeader(path, text)
}

function inPtd(path: string): SiemensFile | undefined {
  const end = statOf(path).size - PTD_SIGNATURE.length - 4
  const length = readBytes(path, end, 4).readInt32LE()
  if (!(length > 0 && length <= Math.min(end, MAX_DICOM_BYTES))) return undefined
  const header = textIn(path, parseHeader(path, readBytes(path, end - length, length)))
  return header && { header, data: () => ({ path, offsetBytes: 0, bytes: end - length }) }
}

/** The parser stops before an element that reaches beyond the bytes that it was given. */
function embedded(
  path: string,
  { data: { elements }, heldBytes }: Header,
): { offsetBytes: number; bytes: number } | undefined {
  if (elements[DATA_TAG]) return { offsetBytes: elements[DATA_TAG].dataOffset, bytes: elements[DATA_TAG].length }
  const next = Object.values(elements).reduce((end, { dataOffset, length }) => Math.max(end, dataOffset + length), 0)
  const start = next + 12 <= heldBytes ? readBytes(path, next, 12) : undefined
  if (start?.toString('hex', 0, 4) !== 'e17f1010') return undefined
  const headBytes = /^(OB|OW|UN)\0\0$/.test(start.toString('latin1', 4, 8)) ? 12 : 8
  return { offsetBytes: next + headBytes, bytes: start.readUInt32LE(headBytes - 4) }
}

function inDicom(path: string): SiemensFile | undefined {
  const dicom = readHeader(path)
  const header = textIn(path, dicom)
  function data(): ReturnType<SiemensFile['data']> {
    const inside = embedded(path, dicom)
    if (inside && inside.offsetBytes + inside.bytes > dicom.heldBytes)
      throw new InputError(`${path} ends before its data does. Was the copy cut short?`)
    if (inside?.bytes) return { path, ...inside }
    const beside = findFile(withExtension(path, '.bf'))
    if (!beside)
      throw new InputError(
        `${path} holds only the header of Siemens' raw data. Copy its .bf file beside it. Or was the copy cut short?`,
      )
    return { path: beside, offsetBytes: 0, bytes: statOf(beside).size }
  }
  return header && { header, data }
}

export function besideHeader(header: InterfileHeader): SiemensFile {
  function data(): ReturnType<SiemensFile['data']> {
    const path = findDataFile(header)?.path
    if (!path) throw header.fault('name of data file', 'names no file that exists. Copy the data beside the header.')
    const offsetBytes = firstOffsetBytes(header)
    return { path, offsetBytes, bytes: Math.max(0, statOf(path).size - offsetBytes) }
  }
  return { header, data }
}

export function siemensFileIn(source: Source): SiemensFile | undefined {
  const { path, head } = source
  if (isDicom(source)) return inDicom(path)
  if (isPtd(path)) return inPtd(path)
  return isInterfile(decodeText(head)) ? besideHeader(new InterfileHeader(path, readText(path))) : undefined
}
