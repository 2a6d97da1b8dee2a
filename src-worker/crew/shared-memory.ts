// Arrays that all threads of the crew see.
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

export const sharedBytes = (length: number): Uint8Array => new Uint8Array(new SharedArrayBuffer(length))
export const sharedFloats = (length: number): Float32Array => new Float32Array(new SharedArrayBuffer(4 * length))
export const sharedDoubles = (length: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * length))

/** Returns the function that lends one array again and again, with whatever it held. Fresh ones would cost their pages and a collection. */
export function reusedFloats(): (length: number) => Float32Array {
  let held = sharedFloats(0)
  return (length) => (held.length < length ? (held = sharedFloats(length)) : held).subarray(0, length)
}

export const isShared = ({ buffer }: ArrayBufferView): boolean => buffer instanceof SharedArrayBuffer

type Values = Float32Array | Float64Array | Int32Array | Uint8Array

/** Fills an array with the bytes of another, again and again. On shared memory V8's own `set` and `fill` go word by word, and Node's does not. */
export function repeatInto(target: Values, values: Values, bytes = target.byteLength): void {
  const pattern = new Uint8Array(values.buffer, values.byteOffset, values.byteLength)
  if (bytes > 0) Buffer.from(target.buffer, target.byteOffset, bytes).fill(pattern)
}

/** As `target.set`, for arrays of one type that do not overlap. */
export function copyInto<Own extends Values>(target: Own, values: Own): Own {
  if (values.length > target.length) throw new RangeError('The values do not fit.')
  repeatInto(target, values, values.byteLength)
  return target
}

const ZEROS = new Uint8Array(2 ** 12)

export function cleared<Own extends Values>(target: Own): Own {
  repeatInto(target, ZEROS)
  return target
}

/** The array itself, or else a copy. */
export function asShared(values: Float32Array): Float32Array {
  return isShared(values) ? values : copyInto(sharedFloats(values.length), values)
}

/** With copies of the shared arrays in it. What holds none is not copied. */
export function unshared<Value>(value: Value): Value {
  if (ArrayBuffer.isView(value)) return isShared(value) ? ((value as unknown as Float32Array).slice() as Value) : value
  if (typeof value !== 'object' || !value || typeof (value as unknown[])[0] === 'number') return value
  const changed = Object.entries(value).flatMap(([key, inner]) => {
    const own = unshared(inner)
    return Object.is(own, inner) ? [] : [[key, own]]
  })
  return changed.length > 0 ? Object.assign(Array.isArray(value) ? [] : {}, value, Object.fromEntries(changed)) : value
}

const seen = new WeakSet<ArrayBufferLike>()

/** Of the arrays in an order that no order has had before. */
export function newSharedBytesIn(value: unknown, depth = 5): number {
  if (ArrayBuffer.isView(value))
    return isShared(value) && !seen.has(value.buffer) && seen.add(value.buffer) ? value.byteLength : 0
  if (typeof value !== 'object' || !value || depth === 0 || typeof (value as unknown[])[0] === 'number') return 0
  return Object.values(value).reduce((sum: number, inner) => sum + newSharedBytesIn(inner, depth - 1), 0)
}

let collect: (() => void) | undefined

export function collectOwnGarbage(): void {
  if (!collect) setFlagsFromString('--expose-gc')
  collect ??= runInNewContext('gc') as () => void
  collect()
}
