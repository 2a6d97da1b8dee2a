// What the crew makes of TOF data: copies, sums over planes, and each LOR's peak.
import { type Geometry, lorCount } from '../../../src-shared/scan/geometry'
import type { ViewSource } from '../../../src-shared/scan/sinogram'
import { addTo, slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { LEAST_SHARED } from '../../crew/arrays'
import { share } from '../../crew/crew'
import { cleared, copyInto, reusedFloats, sharedDoubles, sharedFloats } from '../../crew/shared-memory'
import { task } from '../../crew/task'
import { sharedViewsOf } from '../../formats/bytes/shared-views'
import { eachPlane, overViews, type Planes, RUN_PLANES, shapeOf, withPlanes } from './planes'

interface CopyOrder {
  source: Planes
  /** In shared memory, from this view on. */
  target: Float32Array
  firstView?: number
  adds?: boolean
}

const copying = task('copy planes', ({ source, target, firstView = 0, adds }: CopyOrder, hand) =>
  withPlanes(source, (read) => {
    for (const [view, plane] of eachPlane(source, hand)) {
      const own = target.subarray(((view - firstView) * source.planes + plane) * source.length)
      if (adds) addTo(own, read(view, plane))
      else copyInto(own, read(view, plane))
    }
  }),
)

export const copyPlanes = (order: CopyOrder): void => share(copying, order)

/** As `source.readView`, into shared memory. */
export function readTogether(source: ViewSource, view: number, planes: number, target: Float32Array): void {
  const { stored, held, events } = sharedViewsOf(source)
  if (!(stored ?? held ?? events) || target.length < LEAST_SHARED) return source.readView(view, target)
  const shape = { planes, length: target.length / planes, views: [view] }
  overViews(source, shape, (own) => copyPlanes({ source: own, target, firstView: view }))
}

/** The first plane, and the one after the last. */
export type Slab = [first: number, end: number]

const summing = task(
  'sum planes',
  ({ source, runs, sums }: { source: Planes; runs: Slab[]; sums: Float32Array }, { items }) =>
    withPlanes(source, (read, { loops, floats }) => {
      const sum = floats(source.length)
      for (const run of items(runs.length)) {
        for (let plane = runs[run][0]; plane < runs[run][1]; plane++)
          loops.addTimes(sum.byteOffset, read(source.views[0], plane).byteOffset, 1, sum.length)
        copyInto(sums.subarray(run * sum.length), sum)
        cleared(sum)
      }
    }),
)

const slabFloats = reusedFloats()

/** Adds up the planes of one view, to [slab, radial, tof]. */
export function addSlabs(source: Planes, slabs: Slab[], target: Float32Array): void {
  const parts = slabs.flatMap(([first, end], slab) =>
    Array.from({ length: Math.ceil((end - first) / RUN_PLANES) }, (_, n) => {
      const run: Slab = [first + n * RUN_PLANES, Math.min(end, first + (n + 1) * RUN_PLANES)]
      return { slab, run }
    }),
  )
  const sums = slabFloats(parts.length * source.length)
  share(summing, { source, runs: parts.map(({ run }) => run), sums })
  slicesOf(sums, parts.length).forEach((sum, n) => addTo(target.subarray(parts[n].slab * source.length), sum))
}

const peaking = task(
  'find peaks',
  ({ source, peaks, totals }: { source: Planes; peaks: Float32Array; totals: Float64Array }, hand) =>
    withPlanes(source, (read, { loops, floats }) => {
      const [views, radials] = [totals.length / source.planes, peaks.length / totals.length]
      const own = floats(radials)
      for (const [view, plane] of eachPlane(source, hand)) {
        const [row, { byteOffset, length }] = [plane * views + view, read(view, plane)]
        totals[row] = loops.sum(byteOffset, length)
        loops.peaks(byteOffset, own.byteOffset, radials, length / radials)
        peaks.set(own, row * radials)
      }
    }),
)

/** The sum of all values, and that in each LOR's fullest TOF bin. */
export function totalAndPeaks(source: ViewSource, geometry: Geometry): { total: number; peaks: Float32Array } {
  const peaks = sharedFloats(lorCount(geometry))
  const totals = sharedDoubles(geometry.planes * geometry.viewAnglesRad.length)
  overViews(source, shapeOf(geometry), (own) => share(peaking, { source: own, peaks, totals }))
  return { total: sumOf(totals), peaks }
}
