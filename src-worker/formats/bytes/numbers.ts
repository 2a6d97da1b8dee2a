import { copyInto } from '../../crew/shared-memory'
import type { NumberEncoding, NumberType } from '../types'

const ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
} satisfies Record<NumberType, unknown>

export function numberTypeOf(family: 'int' | 'uint' | 'float', bytes: number): NumberType | undefined {
  const name = `${family}${8 * bytes}`
  return name in ARRAYS ? (name as NumberType) : undefined
}

export function bytesPerValue(numberType: NumberType): number {
  return ARRAYS[numberType].BYTES_PER_ELEMENT
}

export function product(sizes: readonly number[]): number {
  return sizes.reduce((total, size) => total * size, 1)
}

type StoredArray = InstanceType<(typeof ARRAYS)[NumberType]>

function storedIn(bytes: Buffer<ArrayBuffer>, { numberType, littleEndian }: NumberEncoding): StoredArray {
  const width = bytesPerValue(numberType)
  // Typed arrays are little-endian on every machine that runs the engine.
  if (!littleEndian && width === 2) bytes.swap16()
  if (!littleEndian && width === 4) bytes.swap32()
  if (!littleEndian && width === 8) bytes.swap64()
  return new ARRAYS[numberType](bytes.buffer, bytes.byteOffset, bytes.length / width)
}

function convert(
  stored: StoredArray,
  { scale = 1, intercept = 0 }: NumberEncoding,
  values: Float32Array,
): Float32Array {
  if (scale !== 1 || intercept !== 0 || stored instanceof BigInt64Array || stored instanceof BigUint64Array) {
    for (let i = 0; i < values.length; i++) values[i] = Number(stored[i]) * scale + intercept
  } else if (stored !== values) values.set(stored)
  return values
}

/** Uses up `bytes`, which must be aligned: they are swapped in place, and float32 values share their memory. */
export function decodeNumbers(bytes: Buffer<ArrayBuffer>, encoding: NumberEncoding): Float32Array {
  const stored = storedIn(bytes, encoding)
  return convert(stored, encoding, stored instanceof Float32Array ? stored : new Float32Array(stored.length))
}

export function decodeInto(bytes: Buffer<ArrayBuffer>, encoding: NumberEncoding, target: Float32Array): void {
  const stored = storedIn(bytes, encoding)
  const isPlain = (encoding.scale ?? 1) === 1 && !encoding.intercept
  // Into shared memory, `set` would copy with an atomic operation for each element.
  if (stored instanceof Uint16Array && isPlain) {
    for (let i = 0; i < target.length; i++) target[i] = stored[i]
  } else if (stored instanceof Float32Array && isPlain) copyInto(target, stored)
  else convert(stored, encoding, target)
}

export function bytesOf(values: ArrayBufferView): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength)
}
