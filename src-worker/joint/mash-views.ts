// The crew's part in mashing. Planes and views are summed first, as whole rows, so that few bins are left to gather.
import { type Geometry, viewLength } from '../../src-shared/scan/geometry'
import { addTo } from '../../src-shared/scan/volume'
import { cleared } from '../crew/shared-memory'
import { task } from '../crew/task'
import { type Planes, withPlanes } from '../projection/rows/planes'

/** A fine plane gives `share` of its counts to the coarse plane after `below`, and the rest to that one. */
export interface PlaneShare {
  below: number
  share: number
}

interface MashOrder {
  source: Planes
  geometry: Geometry
  /** By fine view, the one of `sums`. */
  viewOf: Int32Array
  shares: PlaneShare[]
  /** Of each fine bin in a coarse plane, or just beyond that if it is dropped. */
  places: Int32Array
  sums: Float32Array
}

function gather(values: Float32Array, places: Int32Array, sums: Float32Array): void {
  for (let at = 0; at < places.length; at++) sums[places[at]] += values[at]
}

export const mashViews = task(
  'mash views',
  ({ source, geometry, viewOf, shares, places, sums }: MashOrder, { items }) => {
    const { segments } = geometry
    const [row, wanted] = [
      viewLength(geometry) / geometry.planes,
      [...new Set(source.views.map((view) => viewOf[view]))],
    ]
    const mashed = new Float32Array(row + 1)
    withPlanes(source, (read, { loops, floats }) => {
      const pair = [floats(source.length), floats(source.length)]
      const members = Array.from({ length: geometry.planes }, (): number[] => [])
      shares.forEach(({ below }, fine) => members[below].push(fine))
      for (const item of items(wanted.length * segments.length)) {
        const [coarse, { firstPlane, planes }] = [
          wanted[Math.floor(item / segments.length)],
          segments[item % segments.length],
        ]
        const views = source.views.filter((view) => viewOf[view] === coarse)
        // An exam's bed reaches few of its planes.
        let wasReached = false
        for (let plane = firstPlane; plane < firstPlane + planes; plane++, pair.reverse()) {
          const own = members[plane]
          for (const fine of own) {
            for (const view of views) {
              const [values, { share }] = [read(view, fine).byteOffset, shares[fine]]
              loops.addTimes(pair[0].byteOffset, values, 1 - share, source.length)
              if (share > 0) loops.addTimes(pair[1].byteOffset, values, share, source.length)
            }
          }
          if (own.length > 0 || wasReached) {
            gather(pair[0], places, mashed.fill(0))
            addTo(sums.subarray((coarse * geometry.planes + plane) * row), mashed.subarray(0, row))
            cleared(pair[0])
          }
          wasReached = own.length > 0
        }
      }
    })
  },
)

interface LorOrder {
  /** Ones without them. */
  values?: Float32Array
  /** By fine view and fine radial bin, the coarse one. */
  views: Int32Array
  radials: Int32Array
  shares: PlaneShare[]
  sums: Float32Array
}

export const mashLors = task('mash LORs', ({ values, views, radials, shares, sums }: LorOrder, { items }) => {
  const [coarseViews, bins] = [views[views.length - 1] + 1, radials[radials.length - 1] + 1]
  const [ones, row] = [new Float32Array(radials.length).fill(1), new Float32Array(bins)]
  for (const coarse of items(coarseViews)) {
    shares.forEach(({ below, share }, plane) => {
      row.fill(0)
      for (let view = views.indexOf(coarse); views[view] === coarse; view++)
        gather(values?.subarray((plane * views.length + view) * radials.length) ?? ones, radials, row)
      addTo(sums.subarray((below * coarseViews + coarse) * bins), row, 1 - share)
      if (share > 0) addTo(sums.subarray(((below + 1) * coarseViews + coarse) * bins), row, share)
    })
  }
})
