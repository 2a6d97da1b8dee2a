import { createReadStream } from 'node:fs'
import { pipeline } from 'node:stream'
import { constants, createUnzip, gunzipSync } from 'node:zlib'
import { InputError, messageOf } from '../../../src-shared/errors'
import type { Source } from '../types'
import { allocateBytes, readingError } from './files'

/** Deflate cannot expand further, so a header that claims more is wrong. */
export const MAX_GZIP_RATIO = 1032

/** The checksum ends the stream. It is worth reaching, unless this much lies between the data and it. */
const MAX_SURPLUS_BYTES = 2 ** 24

export function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b
}

function damaged(path: string, error: unknown): InputError {
  return new InputError(`${path} is a damaged gzip file (${messageOf(error)}). Was the copy cut short?`)
}

/** As much of the content as the first 2 kB of the file give. */
export function gunzipHead({ path, head }: Source): Buffer {
  try {
    return gunzipSync(head.subarray(0, 2048), { finishFlush: constants.Z_SYNC_FLUSH })
  } catch (error) {
    throw damaged(path, error)
  }
}

/** The content of the gzip or zlib stream at `start`. */
async function* chunksOf(path: string, start: number): AsyncGenerator<Buffer> {
  try {
    // The loop sees every error of the pipeline, so its callback has nothing to do.
    yield* pipeline(createReadStream(path, { start }), createUnzip({ chunkSize: 2 ** 18 }), () => {})
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code?.startsWith('Z_') ? damaged(path, error) : readingError(path, error)
  }
}

function bytesFor(path: string, length: number): Buffer<ArrayBuffer> {
  try {
    return allocateBytes(length)
  } catch (error) {
    throw readingError(path, error)
  }
}

/** A range of that content, shorter than asked if it ends early. */
export async function gunzipRange(
  path: string,
  offsetBytes: number,
  length: number,
  start = 0,
): Promise<Buffer<ArrayBuffer>> {
  let position = -offsetBytes
  const bytes = bytesFor(path, length)
  for await (const chunk of chunksOf(path, start)) {
    if (position < length) chunk.subarray(Math.max(0, -position)).copy(bytes, Math.max(0, position))
    position += chunk.length
    if (position > length + MAX_SURPLUS_BYTES) break
  }
  return bytes.subarray(0, Math.max(0, position))
}

/** All whole runs of this length that follow an offset. */
export async function* gunzipRuns(
  path: string,
  offsetBytes: number,
  length: number,
  start = 0,
): AsyncGenerator<Buffer<ArrayBuffer>> {
  let [bytes, filled, skipped] = [bytesFor(path, length), 0, 0]
  for await (const chunk of chunksOf(path, start)) {
    let at = Math.min(chunk.length, offsetBytes - skipped)
    for (skipped += at; at < chunk.length;) {
      const copied = chunk.copy(bytes, filled, at)
      at += copied
      if ((filled += copied) < length) continue
      yield bytes
      ;[bytes, filled] = [bytesFor(path, length), 0]
    }
  }
}
