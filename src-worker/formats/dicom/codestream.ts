const MAX_TILES = 4096
export const END_MARKER = Buffer.from([0xff, 0xd9])

/** What a compressed frame says of itself. A decoder allocates by this, so it is checked first. */
export interface StreamShape {
  columns: number
  rows: number
  components: number
  bits: number
}

/** Decoders fill in what is missing from a stream that was cut. Some encoders pad after the marker. */
export function isComplete(stream: Buffer): boolean {
  return stream.subarray(-16).includes(END_MARKER)
}

/** From the frame header of lossless JPEG (SOF3) or JPEG-LS (SOF55). */
export function jpegShape(stream: Buffer): StreamShape {
  let at = 2
  while (![0xffc3, 0xfff7].includes(stream.readUInt16BE(at))) {
    at += stream[at + 1] === 0xff ? 1 : 2 + stream.readUInt16BE(at + 2)
  }
  return {
    bits: stream[at + 4],
    rows: stream.readUInt16BE(at + 5),
    columns: stream.readUInt16BE(at + 7),
    components: stream[at + 9],
  }
}

/** From the SIZ segment, which may stand inside a JP2 box. */
export function jpeg2000Shape(stream: Buffer): StreamShape {
  const at = stream.indexOf('ff4fff51', 0, 'hex')
  if (at < 0) throw new RangeError('No SIZ segment')
  const [right, bottom, left, top, tileColumns, tileRows] = [8, 12, 16, 20, 24, 28].map((offset) =>
    stream.readUInt32BE(at + offset),
  )
  if (!(Math.ceil(right / tileColumns) * Math.ceil(bottom / tileRows) <= MAX_TILES))
    throw new RangeError('Too many tiles')
  return {
    columns: right - left,
    rows: bottom - top,
    components: stream.readUInt16BE(at + 40),
    bits: (stream[at + 42] & 0x7f) + 1,
  }
}
