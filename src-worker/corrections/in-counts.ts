// Scatter in the bins of the scan itself.
import { type Geometry, lorCount } from '../../src-shared/scan/geometry'
import { sumOf } from '../../src-shared/scan/volume'
import type { System } from '../projection/backend'
import { atNodes, type BackgroundSource, factored, nodeBelow, type ScatterRows } from '../projection/background'
import { type Scatter, scatterRows } from '../transport/lattice'

/** A larger scan computes its sums again when it needs them, to save memory. */
const MOST_KEPT_LORS = 2 ** 22

/** Scatter in counts is about perLor x tofShares, which is how a result keeps it. */
export interface ScatterCounts {
  source: BackgroundSource
  sum: number
  /** [plane, view, radial], in a new array for each call. */
  perLor(): Float32Array
  /** [view, radial, tof], of all planes together. */
  tofShares: Float32Array
}

/** For each LOR. Those for each TOF bin of a line are added to `tofShares`. */
function sumsOf(scatter: ScatterRows, geometry: Geometry, tofShares?: Float32Array): Float32Array {
  const { gains } = scatter
  const views = geometry.viewAnglesRad.length
  const radials = geometry.radialOffsetsMm.length
  const bins = geometry.tof?.bins ?? 1
  const perLor = new Float32Array(lorCount(geometry))
  const nodes = new Float32Array(scatter.nodes * radials * bins)
  // [node, radial]: the sum over TOF bins, and how much of it the segment's planes take.
  const [sums, taken] = [0, 1].map(() => new Float64Array(scatter.nodes * radials))

  function addPlane(view: number, plane: number): void {
    const node = nodeBelow(scatter, plane)
    const above = scatter.heights[plane] - node
    for (let at = node * radials, lor = (plane * views + view) * radials; at < (node + 1) * radials; at++, lor++) {
      const gain = gains ? gains[lor] : 1
      perLor[lor] = gain * ((1 - above) * sums[at] + above * sums[at + radials])
      taken[at] += gain * (1 - above)
      taken[at + radials] += gain * above
    }
  }
  for (let view = 0; view < views; view++) {
    for (const { firstPlane, planes, riseMm } of geometry.segments) {
      atNodes(scatter, view, riseMm, nodes)
      sums.fill(0)
      taken.fill(0)
      for (let n = 0; n < sums.length; n++) for (let at = n * bins; at < (n + 1) * bins; at++) sums[n] += nodes[at]
      for (let plane = firstPlane; plane < firstPlane + planes; plane++) addPlane(view, plane)
      for (let n = 0; tofShares && n < sums.length; n++) {
        const first = (view * radials + (n % radials)) * bins
        for (let bin = 0; bin < bins; bin++) tofShares[first + bin] += taken[n] * nodes[n * bins + bin]
      }
    }
  }
  return perLor
}

export function scatterInCounts(
  found: Scatter,
  { geometry, countsPerMm }: Pick<System, 'geometry' | 'countsPerMm'>,
  efficiency?: Float32Array,
): ScatterCounts {
  const scatter = scatterRows(found, geometry, countsPerMm, efficiency)
  const bins = geometry.tof?.bins ?? 1
  const tofShares = new Float32Array((lorCount(geometry) / geometry.planes) * bins)
  const perLor = sumsOf(scatter, geometry, tofShares)
  const kept = perLor.length <= MOST_KEPT_LORS ? perLor : undefined
  for (let first = 0; first < tofShares.length; first += bins) {
    const sum = sumOf(tofShares.subarray(first, first + bins))
    for (let at = first; at < first + bins; at++) tofShares[at] = tofShares[at] / sum || 0
  }
  return {
    source: factored({ scatter }, geometry),
    sum: sumOf(perLor),
    perLor: () => kept?.slice() ?? sumsOf(scatter, geometry),
    tofShares,
  }
}
