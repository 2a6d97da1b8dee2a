// The tails are the bins that the body's trues do not reach. Only scatter and randoms fill them.
import { type Geometry, viewLength } from '../../../src-shared/scan/geometry'
import { type ViewSource, viewsInMemory } from '../../../src-shared/scan/sinogram'
import { slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { forEachView } from '../../attenuation/body/coarse-scan'

/** A bin is a tail while its trues are below this share of its background. */
const TRUES_SHARE = 0.05
/** Or below this share of the mean count, which is what decides in data without a background. */
const FAINT_SHARE = 0.002
/** Of the distance to the furthest bin. */
const FAR_SHARE = 0.85
/** Neighbouring views, planes and radial bins are summed, which keeps the fit small. */
const [VIEWS, PLANES, RADIAL_BINS] = [4, 3, 6]

/** Sums the marked bins of one view into the cells of its run of views. */
function addView(geometry: Geometry, marks: Uint8Array, values: Float32Array, cells: Float32Array): void {
  const radials = geometry.radialOffsetsMm.length
  const bins = geometry.tof?.bins ?? 1
  const across = Math.ceil(radials / RADIAL_BINS)
  for (let plane = 0, at = 0; plane < geometry.planes; plane++) {
    for (let radial = 0; radial < radials; radial++) {
      let cell = (Math.floor(plane / PLANES) * across + Math.floor(radial / RADIAL_BINS)) * bins
      for (const end = at + bins; at < end; at++, cell++) cells[cell] += marks[at] * values[at]
    }
  }
}

export class Tails {
  /** The cells that hold a tail. */
  private readonly used: Uint32Array

  /** `marks` are 1 in the tails of each view. */
  private constructor(
    private readonly geometry: Geometry,
    private readonly marks: Uint8Array[],
  ) {
    const ones = new Float32Array(viewLength(geometry)).fill(1)
    const counts = this.cellsOf({ readView: (_, target) => target.set(ones) })
    const used = new Uint32Array(counts.length)
    let count = 0
    for (let cell = 0; cell < counts.length; cell++) if (counts[cell] > 0) used[count++] = cell
    this.used = used.subarray(0, count)
  }

  static beside(geometry: Geometry, counts: Float32Array, trues: Float32Array, background: ViewSource): Tails {
    const faint = (FAINT_SHARE * sumOf(counts)) / counts.length
    const marks: Uint8Array[] = []
    forEachView(geometry, background, (values, first, view) => {
      const own = (marks[view] = new Uint8Array(values.length))
      for (let bin = 0; bin < own.length; bin++)
        if (trues[first + bin] <= TRUES_SHARE * values[bin] + faint) own[bin] = 1
    })
    return new Tails(geometry, marks)
  }

  /** The bins furthest from the axis, which are tails whatever the body. */
  static furthest(geometry: Geometry): Tails {
    const { radialOffsetsMm: offsets, viewAnglesRad, planes, tof } = geometry
    const distanceMm = (radial: number, bin: number): number =>
      Math.hypot(offsets[radial], tof ? (bin - (tof.bins - 1) / 2) * tof.binStepMm : 0)
    const isFar = offsets.flatMap((_, radial) =>
      Array.from({ length: tof?.bins ?? 1 }, (_, bin) =>
        Number(distanceMm(radial, bin) > FAR_SHARE * distanceMm(0, 0)),
      ),
    )
    const marks = new Uint8Array(viewLength(geometry))
    for (const plane of slicesOf(marks, planes)) plane.set(isFar)
    return new Tails(
      geometry,
      viewAnglesRad.map(() => marks),
    )
  }

  private cellsOf(source: ViewSource): Float32Array {
    const { geometry, marks } = this
    const { planes, radialOffsetsMm, tof } = geometry
    const length = Math.ceil(planes / PLANES) * Math.ceil(radialOffsetsMm.length / RADIAL_BINS) * (tof?.bins ?? 1)
    const cells = new Float32Array(Math.ceil(marks.length / VIEWS) * length)
    forEachView(geometry, source, (values, _, view) =>
      addView(geometry, marks[view], values, cells.subarray(Math.floor(view / VIEWS) * length)),
    )
    return cells
  }

  /** TOF data, summed into the cells. */
  of(values: ViewSource | Float32Array): Float32Array {
    const { used } = this
    const cells = this.cellsOf(values instanceof Float32Array ? viewsInMemory(values) : values)
    const sums = new Float32Array(used.length)
    for (let n = 0; n < used.length; n++) sums[n] = cells[used[n]]
    return sums
  }
}
