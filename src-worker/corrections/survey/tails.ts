// The tails are the bins that the body's trues do not reach. Only scatter and randoms fill them.
import { type Geometry, viewLength } from '../../../src-shared/scan/geometry'
import { type ViewSource, viewsInMemory } from '../../../src-shared/scan/sinogram'
import { slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { forEachView } from '../../attenuation/body/coarse-scan'
import { atNodes, nodeBelow, type ScatterRows } from '../../projection/background'

/** A bin is a tail while its trues are below this share of its background. */
const TRUES_SHARE = 0.05
/** Or below this share of the mean count, which is what decides in data without a background. */
const FAINT_SHARE = 0.002
/** Of the distance to the furthest bin. */
const FAR_SHARE = 0.85
/** Neighbouring views, planes and radial bins are summed, which keeps the fit small. */
const [VIEWS, PLANES, RADIAL_BINS] = [4, 3, 6]

/** A run of tail bins is four numbers: its plane, its radial bin, its first TOF bin and the one after its last. */
const RUN = 4

/** The runs of one view, from whether each of its bins is a tail. */
function runsOf({ planes, radialOffsetsMm, tof }: Geometry, marks: Uint8Array): Uint16Array {
  const [radials, bins] = [radialOffsetsMm.length, tof?.bins ?? 1]
  const runs: number[] = []
  for (let plane = 0, start = 0; plane < planes; plane++) {
    for (let radial = 0; radial < radials; radial++, start += bins) {
      for (let bin = 0; bin < bins; bin++) {
        const first = bin
        while (bin < bins && marks[start + bin]) bin++
        if (bin > first) runs.push(plane, radial, first, bin)
      }
    }
  }
  return Uint16Array.from(runs)
}

export class Tails {
  private readonly radials: number
  private readonly bins: number
  /** The cells along a view's radial bins, and along its planes. */
  private readonly across: number
  private readonly along: number
  /** The cells that hold a tail. */
  private readonly used: Uint32Array

  private constructor(
    private readonly geometry: Geometry,
    private readonly runs: Uint16Array[],
  ) {
    this.radials = geometry.radialOffsetsMm.length
    this.bins = geometry.tof?.bins ?? 1
    this.across = Math.ceil(this.radials / RADIAL_BINS)
    this.along = Math.ceil(geometry.planes / PLANES)
    const cells = this.emptyCells()
    runs.forEach((own, view) => {
      for (let run = 0; run < own.length; run += RUN) {
        const cell = this.cellOf(view, own[run], own[run + 1])
        for (let bin = own[run + 2]; bin < own[run + 3]; bin++) cells[cell + bin] = 1
      }
    })
    this.used = Uint32Array.from(cells.keys()).filter((cell) => cells[cell] > 0)
  }

  static beside(geometry: Geometry, counts: Float32Array, trues: Float32Array, background: ViewSource): Tails {
    const faint = (FAINT_SHARE * sumOf(counts)) / counts.length
    const [marks, runs] = [new Uint8Array(viewLength(geometry)), [] as Uint16Array[]]
    forEachView(geometry, background, (values, first) => {
      for (let bin = 0; bin < marks.length; bin++)
        marks[bin] = +(trues[first + bin] <= TRUES_SHARE * values[bin] + faint)
      runs.push(runsOf(geometry, marks))
    })
    return new Tails(geometry, runs)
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
    return new Tails(geometry, new Array<Uint16Array>(viewAnglesRad.length).fill(runsOf(geometry, marks)))
  }

  private emptyCells(): Float32Array {
    return new Float32Array(Math.ceil(this.runs.length / VIEWS) * this.along * this.across * this.bins)
  }

  /** That of a LOR's first TOF bin. */
  private cellOf(view: number, plane: number, radial: number): number {
    const row = Math.floor(view / VIEWS) * this.along + Math.floor(plane / PLANES)
    return (row * this.across + Math.floor(radial / RADIAL_BINS)) * this.bins
  }

  private usedOf(cells: Float32Array): Float32Array {
    const { used } = this
    const sums = new Float32Array(used.length)
    for (let n = 0; n < used.length; n++) sums[n] = cells[used[n]]
    return sums
  }

  private addView(view: number, values: Float32Array, cells: Float32Array): void {
    const runs = this.runs[view]
    for (let run = 0; run < runs.length; run += RUN) {
      const cell = this.cellOf(view, runs[run], runs[run + 1])
      const from = (runs[run] * this.radials + runs[run + 1]) * this.bins
      for (let bin = runs[run + 2], end = runs[run + 3]; bin < end; bin++) cells[cell + bin] += values[from + bin]
    }
  }

  /** TOF data, summed into the cells. */
  of(values: ViewSource | Float32Array): Float32Array {
    const cells = this.emptyCells()
    const source = values instanceof Float32Array ? viewsInMemory(values) : values
    forEachView(this.geometry, source, (own, _, view) => this.addView(view, own, cells))
    return this.usedOf(cells)
  }

  private addScatter(view: number, scatter: ScatterRows, nodes: Float32Array, cells: Float32Array): void {
    const { radials, bins } = this
    const [runs, row, views] = [this.runs[view], radials * bins, this.runs.length]
    let run = 0
    for (const { firstPlane, planes, riseMm } of this.geometry.segments) {
      atNodes(scatter, view, riseMm, nodes, -Infinity)
      for (; run < runs.length && runs[run] < firstPlane + planes; run += RUN) {
        const plane = runs[run]
        const radial = runs[run + 1]
        const node = nodeBelow(scatter, plane)
        const gain = scatter.gains ? scatter.gains[(plane * views + view) * radials + radial] : 1
        const upper = gain * (scatter.heights[plane] - node)
        const lower = gain - upper
        let cell = this.cellOf(view, plane, radial) + runs[run + 2]
        let from = node * row + radial * bins + runs[run + 2]
        for (const end = from + runs[run + 3] - runs[run + 2]; from < end; from++, cell++)
          cells[cell] += lower * nodes[from] + upper * nodes[from + row]
      }
    }
  }

  /** The same for scatter, which is multiplied out in the tails alone. Its noise may stay below zero. */
  ofScatter(scatter: ScatterRows): Float32Array {
    const [cells, nodes] = [this.emptyCells(), new Float32Array(scatter.nodes * this.radials * this.bins)]
    this.runs.forEach((_, view) => this.addScatter(view, scatter, nodes, cells))
    return this.usedOf(cells)
  }
}
