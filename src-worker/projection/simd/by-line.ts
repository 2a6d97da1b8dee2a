// In the heap, values per LOR lie line by line, as [view, radial, plane]. The kernel's lanes then lie side by side, and
// the lines that miss the support fill whole pages, which take no memory while nothing is written to them.
import type { Geometry } from '../../../src-shared/scan/geometry'
import { share } from '../../crew/crew'
import { asShared, sharedFloats } from '../../crew/shared-memory'
import { task } from '../../crew/task'

/** A formula's loop over fewer planes would be too short, so those stay [plane, view, radial]. */
const LEAST_PLANES = 12
/** So many lines are turned together, which is a cache line of each plane. */
const TILE = 16

export const liesByLine = ({ planes }: Geometry): boolean => planes >= LEAST_PLANES

/** The first line, as view * radials + radial, and the one after the last. */
export type LineRun = [first: number, end: number]

interface Turn {
  byPlane: Float32Array
  /** It begins with the line `firstLine`. */
  byLine: Float32Array
  firstLine: number
  planes: number
  runs: LineRun[]
  isBack: boolean
}

function turnTile({ byPlane, byLine, firstLine, planes, isBack }: Turn, first: number, end: number): void {
  const lines = byPlane.length / planes
  for (let plane = 0; plane < planes; plane++) {
    let at = (first - firstLine) * planes + plane
    const last = plane * lines + end
    if (isBack) for (let lor = plane * lines + first; lor < last; lor++, at += planes) byPlane[lor] = byLine[at]
    else for (let lor = plane * lines + first; lor < last; lor++, at += planes) byLine[at] = byPlane[lor]
  }
}

const turning = task('turn LORs', (order: Turn, { items }) => {
  const tiles = order.runs.flatMap(([first, end]) =>
    Array.from({ length: Math.ceil((end - first) / TILE) }, (_, n) => [first + n * TILE, end]),
  )
  for (const tile of items(tiles.length))
    turnTile(order, tiles[tile][0], Math.min(tiles[tile][0] + TILE, tiles[tile][1]))
})

/** Copies the lines of `runs` into the heap, where `target` begins with `firstLine`. */
export function putByLine(
  values: Float32Array,
  planes: number,
  target: Float32Array,
  runs: LineRun[] = [[0, values.length / planes]],
  firstLine = 0,
): void {
  share(turning, { byPlane: asShared(values), byLine: target, firstLine, planes, runs, isBack: false })
}

export function readByPlane(byLine: Float32Array, planes: number): Float32Array {
  const byPlane = sharedFloats(byLine.length)
  share(turning, { byPlane, byLine, firstLine: 0, planes, runs: [[0, byLine.length / planes]], isBack: true })
  return byPlane
}
