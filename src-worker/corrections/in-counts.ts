// Randoms and scatter in the bins of the scan itself.
import { lorCount, viewLength } from '../../src-shared/scan/geometry'
import type { ViewSource } from '../../src-shared/scan/sinogram'
import type { System } from '../projection/backend'
import { type Scatter, scatterViews } from '../transport/lattice'

type Bins = Pick<System, 'geometry' | 'countsPerMm'>

/** Scatter in counts is about perLor x tofShares, which is how a result keeps it. */
export interface ScatterCounts {
  source: ViewSource
  /** [plane, view, radial] */
  perLor: Float32Array
  /** [view, radial, tof], of all planes together. */
  tofShares: Float32Array
}

/** Gives the LOR of each row of bins in one view of TOF data. */
function forEachRow(
  { geometry }: Bins,
  view: number,
  visit: (lor: number, first: number, end: number, radial: number) => void,
): void {
  const [views, radialBins, bins] = [
    geometry.viewAnglesRad.length,
    geometry.radialOffsetsMm.length,
    geometry.tof?.bins ?? 1,
  ]
  for (let plane = 0, first = 0; plane < geometry.planes; plane++)
    for (let radial = 0; radial < radialBins; radial++)
      visit((plane * views + view) * radialBins + radial, first, (first += bins), radial)
}

/** Values per LOR, shared evenly among the TOF bins as randoms are. */
export function evenInTime(perLor: Float32Array, system: Bins): ViewSource {
  return {
    readView: (view, target) =>
      forEachRow(system, view, (lor, first, end) => {
        for (let bin = first; bin < end; bin++) target[bin] = perLor[lor] / (end - first)
      }),
  }
}

export function summed(a: ViewSource, b: ViewSource): ViewSource {
  let other = new Float32Array()
  return {
    readView(view, target) {
      b.readView(view, target)
      if (other.length !== target.length) other = new Float32Array(target.length)
      a.readView(view, other)
      for (let bin = 0; bin < target.length; bin++) target[bin] += other[bin]
    },
  }
}

export function scatterInCounts(scatter: Scatter, system: Bins, efficiency?: Float32Array): ScatterCounts {
  const { geometry, countsPerMm } = system
  const fill = scatterViews(scatter, geometry)
  function readView(view: number, target: Float32Array): void {
    fill(view, target)
    forEachRow(system, view, (lor, first, end) => {
      const gain = countsPerMm * (efficiency?.[lor] ?? 1)
      for (let bin = first; bin < end; bin++) target[bin] = target[bin] > 0 ? gain * target[bin] : 0
    })
  }
  const [values, perLor] = [new Float32Array(viewLength(geometry)), new Float32Array(lorCount(geometry))]
  const [row, bins] = [values.length / geometry.planes, geometry.tof?.bins ?? 1]
  const tofShares = new Float32Array(geometry.viewAnglesRad.length * row)
  geometry.viewAnglesRad.forEach((_, view) => {
    readView(view, values)
    forEachRow(system, view, (lor, first, end, radial) => {
      for (let bin = first, at = view * row + radial * bins; bin < end; bin++, at++) {
        perLor[lor] += values[bin]
        tofShares[at] += values[bin]
      }
    })
  })
  for (let first = 0; first < tofShares.length; first += bins) {
    const line = tofShares.subarray(first, first + bins)
    const sum = line.reduce((a, b) => a + b)
    line.set(line.map((count) => count / sum || 0))
  }
  return { source: { readView }, perLor, tofShares }
}
