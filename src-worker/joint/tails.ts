// The tails are the bins that the body's trues do not reach. Only scatter and randoms fill them.
import { type Geometry, lorCount, viewLength } from '../../src-shared/scan/geometry'
import { share } from '../crew/crew'
import { cleared, copyInto, repeatInto, sharedBytes, sharedFloats } from '../crew/shared-memory'
import { task } from '../crew/task'
import { type BackgroundSource, factored, type ScatterRows } from '../projection/background'
import { eachPlane, overViews, type Planes, RUN_PLANES, shapeOf, withPlanes } from '../projection/rows/planes'
import { CELL, cellsOf, type TailLimits } from '../projection/tail-cells'
import { allOf } from './coarse-bed'
import type { Pieces } from './coarse-scan'

/** A bin is a tail while its trues are below this share of its background. */
const TRUES_SHARE = 0.05
/** Or below this share of the mean count, which is what decides in data without a background. */
const FAINT_SHARE = 0.002
/** Of the distance to the furthest bin. */
const FAR_SHARE = 0.85
/** A run of planes is whole cells. */
const { views: VIEWS, planes: PLANES, radials: RADIAL_BINS } = CELL

export function limitsOf(prompts: number, geometry: Geometry): TailLimits {
  return { share: TRUES_SHARE, faint: (FAINT_SHARE * prompts) / (geometry.viewAnglesRad.length * viewLength(geometry)) }
}

/** The cells above zero. */
export function usedAmong(cells: Float32Array): Uint32Array {
  const used = new Uint32Array(cells.length)
  let count = 0
  for (let cell = 0; cell < used.length; cell++) if (cells[cell] > 0) used[count++] = cell
  return used.subarray(0, count)
}

export function valuesAt(cells: Float32Array, used: Uint32Array): Float32Array {
  const sums = sharedFloats(used.length)
  for (let n = 0; n < used.length; n++) sums[n] = cells[used[n]]
  return sums
}

const marking = task(
  'mark tails',
  ({ trues, behind, marks, faint }: { trues: Planes; behind: Planes; marks: Uint8Array; faint: number }, hand) =>
    withPlanes(trues, (readTrues, { loops, bytes }) =>
      withPlanes(behind, (readBehind) => {
        const own = bytes(trues.length)
        for (const [view, plane] of eachPlane(behind, hand)) {
          const [values, others] = [readTrues(view, plane).byteOffset, readBehind(view, plane).byteOffset]
          loops.markBelow(own.byteOffset, values, others, own.length, TRUES_SHARE, faint)
          copyInto(marks.subarray((view * trues.planes + plane) * own.length), own)
        }
      }),
    ),
)

interface SumOrder {
  source: Planes
  /** Where each of the source's planes lies among all. */
  places: number[]
  planes: number
  radials: number
  marks: Uint8Array
  cells: Float32Array
}

const summing = task('sum tails', ({ source, places, planes, radials, marks, cells }: SumOrder, { items }) =>
  withPlanes(source, (read, { loops, floats, bytes }) => {
    const [bins, runs, rows] = [source.length / radials, Math.ceil(planes / RUN_PLANES), Math.ceil(planes / PLANES)]
    const row = Math.ceil(radials / RADIAL_BINS) * bins
    const [sums, own] = [floats((RUN_PLANES / PLANES) * row), bytes(source.length)]
    const groups = [...new Set(source.views.map((view) => Math.floor(view / VIEWS)))]
    for (const item of items(groups.length * runs)) {
      const [group, first] = [groups[Math.floor(item / runs)], (item % runs) * RUN_PLANES]
      const end = Math.min(planes, first + RUN_PLANES)
      const [from, to] = [first, end].map((plane) => (group * rows + Math.ceil(plane / PLANES)) * row)
      copyInto(sums, cells.subarray(from, to))
      for (const view of source.views.filter((view) => Math.floor(view / VIEWS) === group)) {
        places.forEach((place, plane) => {
          if (place < first || place >= end) return
          const start = (view * planes + place) * own.length
          copyInto(own, marks.subarray(start, start + own.length))
          const target = sums.byteOffset + 4 * row * Math.floor((place - first) / PLANES)
          loops.addMarked(target, own.byteOffset, read(view, plane).byteOffset, radials, bins, RADIAL_BINS)
        })
      }
      copyInto(cells.subarray(from), sums.subarray(0, to - from))
    }
  }),
)

export class Tails {
  /** TOF data, 1 in the tails. */
  private readonly marks: Uint8Array
  private readonly cells: Float32Array
  /** The cells that hold a tail. */
  private used: Uint32Array = new Uint32Array()

  constructor(private readonly geometry: Geometry) {
    const { views, planes, radials, bins } = cellsOf(geometry)
    this.marks = sharedBytes(geometry.viewAnglesRad.length * viewLength(geometry))
    this.cells = sharedFloats(views * planes * radials * bins)
  }

  private findUsed(): this {
    this.ofEven(sharedFloats(lorCount(this.geometry)).fill(1))
    this.used = usedAmong(this.cells)
    return this
  }

  /** From now on, the tails are the bins that these trues hardly reach. */
  async beside(prompts: number, pieces: Pieces, background: BackgroundSource): Promise<this> {
    const { marks } = this
    const { faint } = limitsOf(prompts, this.geometry)
    await pieces((trues) => overViews(background, trues, (behind) => share(marking, { trues, behind, marks, faint })))
    return this.findUsed()
  }

  /** Or the bins furthest from the axis, which are tails whatever the body. */
  furthest(): this {
    const { radialOffsetsMm: offsets, tof } = this.geometry
    const distanceMm = (radial: number, bin: number): number =>
      Math.hypot(offsets[radial], tof ? (bin - (tof.bins - 1) / 2) * tof.binStepMm : 0)
    const isFar = offsets.flatMap((_, radial) =>
      Array.from({ length: tof?.bins ?? 1 }, (_, bin) =>
        Number(distanceMm(radial, bin) > FAR_SHARE * distanceMm(0, 0)),
      ),
    )
    repeatInto(this.marks, Uint8Array.from(isFar))
    return this.findUsed()
  }

  private add(source: Planes, { planes: places } = allOf(this.geometry)): void {
    const { marks, cells, geometry } = this
    share(summing, { source, places, planes: geometry.planes, radials: geometry.radialOffsetsMm.length, marks, cells })
  }

  /** TOF data, summed into the cells. */
  of(source: BackgroundSource, part = allOf(this.geometry)): Float32Array {
    cleared(this.cells)
    overViews(source, shapeOf(part.geometry), (planes) => this.add(planes, part))
    return valuesAt(this.cells, this.used)
  }

  async ofPieces(pieces: Pieces): Promise<Float32Array> {
    cleared(this.cells)
    await pieces((planes) => this.add(planes))
    return valuesAt(this.cells, this.used)
  }

  /** The same for a value per LOR, which its TOF bins share. */
  ofEven(even: Float32Array, part = allOf(this.geometry)): Float32Array {
    return this.of(factored({ even }, part.geometry), part)
  }

  /** The same for scatter, whose noise may stay below zero here. */
  ofScatter(scatter: ScatterRows, part = allOf(this.geometry)): Float32Array {
    return this.of(factored({ scatter }, part.geometry, -Infinity), part)
  }
}
