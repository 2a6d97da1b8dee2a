import { allocateBytes, withFile } from '../bytes/files'

const CHUNK_BYTES = 2 ** 20

/** Reads `count` records of one size, some thousands at a time. */
export function forEachChunk(
  path: string,
  offsetBytes: number,
  count: number,
  recordBytes: number,
  take: (records: Buffer<ArrayBuffer>) => void,
): void {
  const step = Math.ceil(CHUNK_BYTES / recordBytes)
  const bytes = allocateBytes(step * recordBytes)
  withFile(path, (readAt) => {
    for (let first = 0; first < count; first += step) {
      const chunk = bytes.subarray(0, Math.min(step, count - first) * recordBytes)
      readAt(chunk, offsetBytes + first * recordBytes)
      take(chunk)
    }
  })
}
