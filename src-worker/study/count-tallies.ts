// What each plane of each view holds, as the threads of the crew find it.
import { copyInto } from '../crew/shared-memory'
import { task } from '../crew/task'
import { ROWS_AHEAD } from '../formats/bytes/stored-planes'
import { type Planes, withPlanes } from '../projection/rows/planes'

/** The entries of a tally. Places are 1 + the index in the plane, or 0 for none. */
export const TALLY = {
  ...{ total: 0, squares: 1, best: 2, peak: 3, hasFractions: 4, exceedsBytes: 5 },
  ...{ inGaps: 6, lowest: 7, lowestAt: 8, infinite: 9, infiniteAt: 10, length: 11 },
}

interface TallyOrder {
  source: Planes
  radials: number
  /** Takes each LOR's sum. */
  perLor: Float32Array
  /** Takes [view, plane, entry]. */
  tallies: Float64Array
  /** Takes the planes whose values each fit a byte. */
  bytes?: Uint8Array
  /** Per LOR, and 0 in a gap. */
  live?: Float32Array
}

/** m ln m */
const BEST = Float64Array.from({ length: 256 }, (_, m) => m && m * Math.log(m))

function tallyAny(values: Float32Array, sums: Float32Array, tally: Float64Array, live?: Float32Array): void {
  const bins = values.length / sums.length
  let [total, squares, best, peak, hasFractions] = [0, 0, 0, 0, false]
  for (let radial = 0, at = 0; radial < sums.length; radial++) {
    let sum = 0
    for (const end = at + bins; at < end; at++) {
      const m = values[at]
      if (m === 0) continue
      if (m > 0 && m < Infinity) {
        sum += m
        squares += m * m
        best += m * Math.log(m) - m
        hasFractions ||= m !== Math.floor(m)
        if (m > peak) peak = m
      } else if (live?.[radial] === 0) tally[TALLY.inGaps]++
      else if (!Number.isFinite(m)) {
        if (!tally[TALLY.infiniteAt]) tally.set([m, 1 + at], TALLY.infinite)
      } else if (m < tally[TALLY.lowest]) tally.set([m, 1 + at], TALLY.lowest)
    }
    sums[radial] = sum
    total += sum
  }
  tally.set([total, squares, best, peak, Number(hasFractions), 1])
}

export const tallyCounts = task('tally counts', (order: TallyOrder, { runs }) => {
  const { source, radials, perLor, tallies, live } = order
  const { planes, length } = source
  const views = perLor.length / planes / radials
  withPlanes(source, (read, { loops, floats, bytes }) => {
    const [small, sums, table] = [bytes(length), floats(radials), bytes(BEST.byteLength)]
    table.set(new Uint8Array(BEST.buffer))
    for (const [from, to] of runs(planes * source.views.length, ROWS_AHEAD))
      for (let item = from; item < to; item++) {
        const [plane, view] = [Math.floor(item / source.views.length), source.views[item % source.views.length]]
        const [values, lor, row] = [read(view, plane), (plane * views + view) * radials, view * planes + plane]
        const tally = tallies.subarray(row * TALLY.length)
        const peak = loops.narrow(values.byteOffset, small.byteOffset, length)
        if (peak < 0) tallyAny(values, sums, tally, live?.subarray(lor))
        else {
          const squares = loops.sumRows(small.byteOffset, sums.byteOffset, radials, length / radials)
          const total = loops.sum(sums.byteOffset, radials)
          tally.set([total, squares, loops.sumOfTable(small.byteOffset, length, table.byteOffset) - total, peak])
          if (order.bytes) copyInto(order.bytes.subarray(row * length), small)
        }
        perLor.set(sums, lor)
      }
  })
})

/** Sets `misfits` if 16 bits do not hold all. */
export const narrowCounts = task(
  'narrow counts',
  ({ given, perLor, misfits }: { given: Float32Array; perLor: Uint16Array; misfits: Uint8Array }, { runs }) => {
    for (const [from, to] of runs(given.length)) {
      for (let lor = from; lor < to; lor++) {
        perLor[lor] = given[lor]
        if (given[lor] >= 2 ** 16) misfits[0] = 1
      }
    }
  },
)
