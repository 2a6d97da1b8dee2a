// Arrays that all threads of the crew see.
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

export const sharedBytes = (length: number): Uint8Array => new Uint8Array(new SharedArrayBuffer(length))
export const sharedFloats = (length: number): Float32Array => new Float32Array(new SharedArrayBuffer(4 * length))
export const sharedDoubles = (length: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * length))

export const isShared = ({ buffer }: ArrayBufferView): boolean => buffer instanceof SharedArrayBuffer

/** The array itself, or else a copy. */
export function asShared(values: Float32Array): Float32Array {
  if (isShared(values)) return values
  const copy = sharedFloats(values.length)
  copy.set(values)
  return copy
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
