import { allocateBytes } from '../bytes/files'

/** DICOM PS3.5 annex G: one PackBits segment for each byte of a value, the most significant first. */
export function decodeRle(stream: Buffer, count: number, width: number): Buffer<ArrayBuffer> {
  if (stream.readUInt32LE(0) !== width) throw new RangeError('RLE segments do not match the bits allocated')
  const bytes = allocateBytes(count * width)
  for (let index = 0; index < width; index++) {
    const end = index + 1 < width ? stream.readUInt32LE(8 + 4 * index) : stream.length
    const segment = stream.subarray(stream.readUInt32LE(4 + 4 * index), end)
    for (let read = 0, written = 0; written < count;) {
      const control = segment.readInt8(read++)
      if (control === -128) continue
      const run = Math.abs(control) + 1
      for (let i = 0; i < run && written < count; i++) {
        bytes[width * written++ + width - 1 - index] = segment.readUInt8(control < 0 ? read : read + i)
      }
      read += control < 0 ? 1 : run
    }
  }
  return bytes
}
