import { createRequire } from 'node:module'
import { createContext, runInContext } from 'node:vm'
import { allocateBytes } from '../bytes/files'
import { bytesPerValue } from '../bytes/numbers'
import { END_MARKER, isComplete, jpeg2000Shape, jpegShape, type StreamShape } from './codestream'
import { damaged } from './header'
import type { PixelLayout } from './pixel-layout'
import { decodeRle } from './rle'

const MAX_DECODING_MS = 10_000

/** Gives a frame's values, little-endian and as wide as the header allocates them. */
type Codec = (stream: Buffer, layout: PixelLayout) => Promise<Buffer<ArrayBuffer>>
type Decode = (stream: Buffer) => Uint8Array

interface WasmDecoder {
  getEncodedBuffer(length: number): Uint8Array
  decode(): void
  getDecodedBuffer(): Uint8Array
  delete(): void
}
type WasmFactory = (options: object) => Promise<Record<string, new () => WasmDecoder>>

/** The libraries find their WebAssembly beside themselves, so they are loaded from node_modules and never bundled. */
const loadPackage = createRequire(import.meta.url)

async function wasmDecode(name: string, className: string): Promise<Decode> {
  // They print by default, which would spoil the command line's output.
  const library = await (loadPackage(name) as WasmFactory)({ print() {}, printErr() {} })
  return (stream) => {
    const decoder = new library[className]()
    decoder.getEncodedBuffer(stream.length).set(stream)
    decoder.decode()
    const bytes = new Uint8Array(decoder.getDecodedBuffer())
    decoder.delete()
    return bytes
  }
}

async function losslessJpegDecode(): Promise<Decode> {
  const { Decoder } = loadPackage('jpeg-lossless-decoder-js') as {
    Decoder: new () => { decode(buffer: ArrayBuffer, offset: number, length: number): ArrayBufferView }
  }
  return (stream) => {
    // The decoder reads ahead, and drops the last pixel if it meets the end marker on doing so.
    const end = stream.lastIndexOf(END_MARKER)
    const padded = new Uint8Array(Buffer.concat([stream.subarray(0, end), Buffer.alloc(4), END_MARKER]))
    return new Uint8Array(new Decoder().decode(padded.buffer, 0, padded.length).buffer)
  }
}

let timer: { action?: () => Uint8Array } | undefined

/** A script's timeout is the one way to stop a decoder that damaged data sends round in circles. */
function withinTimeLimit(action: () => Uint8Array): Uint8Array {
  timer ??= createContext({})
  timer.action = action
  return runInContext('action()', timer, { timeout: MAX_DECODING_MS }) as Uint8Array
}

function libraryCodec(name: string, shapeOf: (stream: Buffer) => StreamShape, load: () => Promise<Decode>): Codec {
  let loaded: Promise<Decode> | undefined
  return async (stream, { path, rows, columns, numberType }) => {
    const decode = await (loaded ??= load())
    const width = bytesPerValue(numberType)
    try {
      const shape = shapeOf(stream)
      const fits = shape.rows === rows && shape.columns === columns && shape.components === 1 && shape.bits <= 8 * width
      if (!fits || !isComplete(stream)) throw new RangeError('The stream does not fit the header')
      const decoded = withinTimeLimit(() => decode(stream))
      const bytes = allocateBytes(rows * columns * width)
      if (decoded.length === bytes.length) bytes.set(decoded)
      else if (decoded.length === rows * columns) decoded.forEach((value, index) => (bytes[index * width] = value))
      else throw new RangeError('The decoder gave another size')
      return bytes
    } catch {
      // A decoder that failed may have left its memory in any state.
      loaded = undefined
      throw damaged(path, `its ${name} pixels are cut short, damaged or of another size than its header says`)
    }
  }
}

const rle: Codec = async (stream, { path, rows, columns, numberType }) => {
  try {
    return decodeRle(stream, rows * columns, bytesPerValue(numberType))
  } catch {
    throw damaged(path, 'its RLE pixels are cut short or damaged')
  }
}
const losslessJpeg = libraryCodec('JPEG', jpegShape, losslessJpegDecode)
const jpegLs = libraryCodec('JPEG-LS', jpegShape, () =>
  wasmDecode('@cornerstonejs/codec-charls/decodewasmjs', 'JpegLSDecoder'),
)
const jpeg2000 = libraryCodec('JPEG 2000', jpeg2000Shape, () =>
  wasmDecode('@cornerstonejs/codec-openjpeg/decodewasmjs', 'J2KDecoder'),
)

/** By transfer syntax. */
export const CODECS = new Map([
  ['1.2.840.10008.1.2.5', rle],
  ['1.2.840.10008.1.2.4.57', losslessJpeg],
  ['1.2.840.10008.1.2.4.70', losslessJpeg],
  ['1.2.840.10008.1.2.4.80', jpegLs],
  ['1.2.840.10008.1.2.4.81', jpegLs],
  ['1.2.840.10008.1.2.4.90', jpeg2000],
  ['1.2.840.10008.1.2.4.91', jpeg2000],
])
