// The planes of a background, from its factors: see ../background.ts.
import { asShared, copyInto } from '../../crew/shared-memory'
import { type BackgroundFactors, type BackgroundSource, nodeBelow } from '../background'
import type { Scratch } from './scratch'

/** For an order. */
export interface Factored extends BackgroundFactors {
  views: number
  radials: number
  /** Per plane. */
  risesMm: Float32Array
  least: number
}

export function factoredOf({ factors, layout }: BackgroundSource): Factored | undefined {
  if (!factors || !layout) return undefined
  const [{ even, scatter }, { geometry, least }] = [factors, layout]
  const risesMm = new Float32Array(geometry.planes)
  for (const { firstPlane, planes, riseMm } of geometry.segments) risesMm.fill(riseMm, firstPlane, firstPlane + planes)
  return {
    even: even && asShared(even),
    scatter: scatter && { ...scatter, rows: asShared(scatter.rows), gains: scatter.gains && asShared(scatter.gains) },
    views: geometry.viewAnglesRad.length,
    radials: geometry.radialOffsetsMm.length,
    risesMm,
    least,
  }
}

/** Returns the function that fills `tile`. It is fastest on the planes of a view in their order. */
export function factoredReader(
  { even, scatter, views, radials, risesMm, least }: Factored,
  { loops, floats }: Scratch,
  tile: Float32Array,
): (view: number, plane: number) => void {
  const { length } = tile
  const [rows, evens, gains] = [floats(2 * length), floats(radials), floats(radials).fill(1)]
  // Even and odd nodes.
  const held = [0, 1].map(() => ({ values: floats(length), row: -1, riseMm: 0 }))
  function atNode(view: number, node: number, riseMm: number): number {
    const own = held[node % 2]
    const row = scatter ? view * scatter.nodes + node : -1
    if (scatter && (own.row !== row || own.riseMm !== riseMm)) {
      copyInto(rows, scatter.rows.subarray(2 * row * length, 2 * (row + 1) * length))
      loops.atNode(own.values.byteOffset, rows.byteOffset, length, riseMm * scatter.tiltPerMm, least)
      Object.assign(own, { row, riseMm })
    }
    return own.values.byteOffset
  }
  return (view, plane) => {
    const lor = (plane * views + view) * radials
    if (even) evens.set(even.subarray(lor, lor + radials))
    if (scatter?.gains) gains.set(scatter.gains.subarray(lor, lor + radials))
    const node = scatter ? nodeBelow(scatter, plane) : 0
    const [lower, upper] = [atNode(view, node, risesMm[plane]), atNode(view, node + 1, risesMm[plane])]
    const above = scatter ? scatter.heights[plane] - node : 0
    loops.blend(tile.byteOffset, lower, upper, above, evens.byteOffset, gains.byteOffset, radials, length / radials)
  }
}
