import { createReadStream } from 'node:fs'
import { pipeline } from 'node:stream'
import { constants, createInflate, createInflateRaw, inflateRawSync, inflateSync } from 'node:zlib'
import { InputError, messageOf } from '../../../src-shared/errors'
import { requireMemory } from '../../memory'
import { allocateBytes, readBytes } from './files'
import { MAX_GZIP_RATIO } from './gzip'

const HEAD_BYTES = 2048

/** A deflated part of a file. Zip stores it bare, and MATLAB with zlib's header and checksum. */
export interface Deflated {
  path: string
  offsetBytes: number
  length: number
  isBare: boolean
}

function damaged(path: string, cause: string): InputError {
  return new InputError(`${path} holds damaged compressed data (${cause}). Copy or save it again.`)
}

/** As much of the content as the first 2 kB give. */
export function inflateHead({ path, offsetBytes, length, isBare }: Deflated): Buffer {
  const head = readBytes(path, offsetBytes, Math.min(length, HEAD_BYTES))
  try {
    return (isBare ? inflateRawSync : inflateSync)(head, { finishFlush: constants.Z_SYNC_FLUSH })
  } catch (error) {
    throw damaged(path, messageOf(error))
  }
}

export function checkInflatedSize({ path, length }: Deflated, contentBytes: number): void {
  if (contentBytes > length * MAX_GZIP_RATIO) throw damaged(path, 'it cannot hold as much as it claims')
}

/** The content, which must have exactly the stated length. */
export async function inflate(part: Deflated, contentBytes: number): Promise<Buffer<ArrayBuffer>> {
  const { path, offsetBytes: start, length, isBare } = part
  checkInflatedSize(part, contentBytes)
  requireMemory(2 * contentBytes, `Unpacking ${path}`)
  let position = 0
  try {
    const content = allocateBytes(contentBytes)
    const inflater = (isBare ? createInflateRaw : createInflate)({ chunkSize: 2 ** 18 })
    // The loop sees every error of the pipeline, so its callback has nothing to do.
    const chunks = pipeline(createReadStream(path, { start, end: start + length - 1 }), inflater, () => {})
    for await (const chunk of chunks as AsyncIterable<Buffer>) {
      chunk.copy(content, position)
      position += chunk.length
      if (position > contentBytes) break
    }
    if (position === contentBytes) return content
  } catch (error) {
    throw damaged(path, messageOf(error))
  }
  throw damaged(path, 'its length is not the stated one')
}

/** A range of unpacked content that a typed array of any width can view. */
export function alignedRange(content: Buffer<ArrayBuffer>, offsetBytes: number, length: number): Buffer<ArrayBuffer> {
  if (offsetBytes % 8 === 0) return content.subarray(offsetBytes, offsetBytes + length)
  return content.copyWithin(0, offsetBytes, offsetBytes + length).subarray(0, length)
}
