// Plain work on large arrays.
import { addTo, sumOf } from '../../src-shared/scan/volume'
import { alone, share } from './crew'
import { asShared, cleared, copyInto, isShared, sharedDoubles, sharedFloats } from './shared-memory'
import { task } from './task'

/** Below this many values, telling the helpers takes longer than the work. */
export const LEAST_SHARED = 2 ** 16

interface Pair {
  target: Float32Array
  values: Float32Array
}

const isWorthSharing = ({ target, values }: Pair): boolean =>
  values.length >= LEAST_SHARED && isShared(target) && isShared(values)

const PAGE = 1024
/** Leaving pages of zeros untouched, or sharing a sum, only pays in arrays of this length. */
const LEAST_SPARSE = 2 ** 21

const NOTHING = new Uint8Array(4 * PAGE)

function isZero({ buffer, byteOffset }: Float32Array, from: number, to: number): boolean {
  const bytes = 4 * (to - from)
  return Buffer.from(buffer, byteOffset + 4 * from, bytes).equals(NOTHING.subarray(0, bytes))
}

/** Copies the pages of `values` that are not all zero, or else clears those of the target. On one thread. */
export function putSparsely(target: Float32Array, values?: Float32Array): void {
  for (let from = 0, { length } = values ?? target; from < length; from += PAGE) {
    const to = Math.min(length, from + PAGE)
    if (isZero(values ?? target, from, to)) continue
    if (values) copyInto(target.subarray(from), values.subarray(from, to))
    else cleared(target.subarray(from, to))
  }
}

const copying = task('copy', ({ target, values }: { target: Float32Array; values?: Float32Array }, { runs }) => {
  for (const [from, to] of runs(target.length, LEAST_SHARED))
    putSparsely(target.subarray(from, to), values?.subarray(from, to))
})

/** Into a target of zeros in shared memory. */
export function copySparsely(target: Float32Array, values: Float32Array): void {
  if (values.length < LEAST_SPARSE) copyInto(target, values)
  else if (isShared(values)) share(copying, { target: target.subarray(0, values.length), values })
  else putSparsely(target, values)
}

/** A large copy lies in shared memory, and takes none for its pages of zeros. */
export function sparseCopy(values: Float32Array): Float32Array {
  const copy = values.length < LEAST_SPARSE ? new Float32Array(values.length) : sharedFloats(values.length)
  copySparsely(copy, values)
  return copy
}

export function clearSparsely(target: Float32Array): void {
  if (target.length < LEAST_SPARSE) cleared(target)
  else share(copying, { target })
}

const adding = task('add', ({ target, values, weight }: Pair & { weight: number }, { runs }) => {
  for (const [from, to] of runs(values.length)) addTo(target.subarray(from, to), values.subarray(from, to), weight)
})

/** As `addTo`. */
export function addTogether(target: Float32Array, values: Float32Array, weight = 1): Float32Array {
  if (isWorthSharing({ target, values })) share(adding, { target, values, weight })
  else addTo(target, values, weight)
  return target
}

const totalling = task(
  'sum rows',
  ({ values, sums, length }: { values: Float32Array; sums: Float64Array; length: number }, { items }) => {
    for (const row of items(sums.length)) sums[row] = sumOf(values.subarray(row * length, (row + 1) * length))
  },
)

/** Of each run of `length` values. */
export function sumRows(values: Float32Array, length: number): Float64Array {
  const order = { values, length, sums: sharedDoubles(Math.ceil(values.length / length)) }
  ;(values.length >= LEAST_SPARSE && isShared(values) ? share : alone)(totalling, order)
  return order.sums
}

/** As `sumOf`. */
export const sumTogether = (values: Float32Array): number => sumOf(sumRows(values, LEAST_SPARSE / 8))

/** 'live' counts the values above zero, and 'log' sums their logarithms. */
type Term = 'value' | 'live' | 'log'

const COLUMNS = 1024

function addRow(sums: Float64Array, row: Float32Array, term: Term): void {
  if (term === 'value') for (let n = 0; n < row.length; n++) sums[n] += row[n]
  else for (let n = 0; n < row.length; n++) if (row[n] > 0) sums[n] += term === 'live' ? 1 : Math.log(row[n])
}

const summing = task(
  'sum columns',
  ({ values, sums, term }: { values: Float32Array; sums: Float64Array; term: Term }, { runs }) => {
    for (const [from, to] of runs(sums.length, COLUMNS)) {
      const own = sums.subarray(from, to)
      for (let row = 0; row < values.length; row += sums.length)
        addRow(own, values.subarray(row + from, row + to), term)
    }
  },
)

/** Of [row, column]. */
export function sumOverRows(values: Float32Array, rows: number, term: Term = 'value'): Float64Array {
  const sums = sharedDoubles(values.length / rows)
  share(summing, { values: asShared(values), sums, term })
  return sums
}
