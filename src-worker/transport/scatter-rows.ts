// From the cells of a lattice to the bins of a sinogram.
import { remembered } from '../../src-shared/remember'
import { type Geometry, planeZMm } from '../../src-shared/scan/geometry'
import { sumOf } from '../../src-shared/scan/volume'
import { share } from '../crew/crew'
import { reusedFloats, sharedFloats } from '../crew/shared-memory'
import { task } from '../crew/task'
import type { ScatterRows } from '../projection/background'
import { tofWeight } from '../projection/tof-weight'
import { addAngle, type Lattice, nodeAt, type Scatter } from './lattice'

/** The cells along a line that a TOF bin takes, from `first` on. */
interface Band {
  first: number
  weights: Float64Array
}

const bandsOf = remembered(({ alongs, alongStepMm }: Lattice, tof: Geometry['tof']): Band[] => {
  const bins = tof?.bins ?? 1
  // A cell's own width has blurred it already.
  const sigmaMm = tof ? Math.sqrt(Math.max(tof.sigmaMm ** 2 - alongStepMm ** 2 / 12, (alongStepMm / 2) ** 2)) : 0
  return Array.from({ length: bins }, (_, bin) => {
    const weights = Float64Array.from({ length: alongs }, (_, along) => {
      const distanceMm = (along - (alongs - 1) / 2) * alongStepMm - (bin - (bins - 1) / 2) * (tof?.binStepMm ?? 0)
      return tof ? tofWeight(distanceMm, Math.abs(tof.binStepMm), sigmaMm) : 1
    })
    const counts = (weight: number): boolean => weight >= 1e-5
    return { first: weights.findIndex(counts), weights: weights.filter(counts) }
  })
})

/** One angle's cells as [term, radial, tof]. */
function spread(cells: Float32Array, { radials, alongs, nodes }: Lattice, bands: Band[], timed: Float32Array): void {
  const terms = 2 * nodes
  for (let term = 0, to = 0; term < terms; term++) {
    for (let radial = 0; radial < radials; radial++) {
      for (let bin = 0; bin < bands.length; bin++, to++) {
        const { first, weights } = bands[bin]
        let sum = 0
        for (let n = 0, at = (radial * alongs + first) * terms + term; n < weights.length; n++, at += terms)
          sum += weights[n] * cells[at]
        timed[to] = sum
      }
    }
  }
}

interface TimingOrder {
  scatter: Scatter
  bands: Band[]
  firstAngle: number
  /** Takes [angle, term, radial, tof]. */
  timed: Float32Array
}

const timing = task('time scatter', ({ scatter, bands, firstAngle, timed }: TimingOrder, { items }) => {
  const { radials, alongs, nodes } = scatter.lattice
  const [cells, length] = [new Float32Array(radials * alongs * 2 * nodes), 2 * nodes * radials * bands.length]
  for (const angle of items(timed.length / length)) {
    addAngle(scatter, firstAngle + angle, 1, cells.fill(0))
    spread(cells, scatter.lattice, bands, timed.subarray(angle * length))
  }
})

interface RowOrder {
  timed: Float32Array
  lattice: Lattice
  bins: number
  /** Of each view and each radial bin, in the cells of `timed`. */
  angles: Float64Array
  places: Float64Array
  scale: number
  rows: Float32Array
}

function fillView(
  { timed, lattice: { nodes, radials }, bins, places, scale, rows }: RowOrder,
  view: number,
  angle: number,
): void {
  const [next, later] = [2 * nodes * radials * bins, angle - Math.floor(angle)]
  for (let term = 0, to = view * 2 * nodes * places.length * bins; term < 2 * nodes; term++) {
    for (let radial = 0; radial < places.length; radial++) {
      const near = Math.floor(places[radial])
      const far = places[radial] - near
      const first = (Math.floor(angle) * next + (term * radials + near) * bins) | 0
      for (let at = first; at < first + bins; at++, to++) {
        const one = timed[at] + far * (timed[at + bins] - timed[at])
        const other = timed[at + next] + far * (timed[at + next + bins] - timed[at + next])
        rows[to] = scale * (one + later * (other - one))
      }
    }
  }
}

const filling = task('fill scatter rows', (order: RowOrder, { items }) => {
  for (const view of items(order.angles.length)) fillView(order, view, order.angles[view])
})

const timedFloats = reusedFloats()

/** Scatter in the bins of a sinogram, times `scale`, and times each LOR's gain. The rings lie at `centreMm` in it. */
export function scatterRows(
  scatter: Scatter,
  geometry: Geometry,
  scale: number,
  gains?: Float32Array,
  centreMm = 0,
  allocate = sharedFloats,
): ScatterRows {
  const { lattice } = scatter
  const { radials, radialStepMm, nodes } = lattice
  const { radialOffsetsMm, viewAnglesRad, segments, tof } = geometry
  const bins = tof?.bins ?? 1
  const places = Float64Array.from(radialOffsetsMm, (mm) =>
    Math.max(0, Math.min(radials - 1.001, mm / radialStepMm + (radials - 1) / 2)),
  )
  const cellAngles = viewAnglesRad.map((rad) => (rad / Math.PI) * lattice.angles - 0.5)
  const firstAngle = Math.floor(Math.min(...cellAngles))
  const timed = timedFloats((Math.floor(Math.max(...cellAngles)) + 2 - firstAngle) * 2 * nodes * radials * bins)
  share(timing, { scatter, bands: bandsOf(lattice, tof), firstAngle, timed })
  const angles = Float64Array.from(cellAngles, (angle) => angle - firstAngle)
  const rows = allocate(viewAnglesRad.length * 2 * nodes * places.length * bins)
  share(filling, { timed, lattice, bins, angles, places, scale, rows })
  const heights = new Float32Array(geometry.planes)
  for (const segment of segments) {
    for (let plane = 0; plane < segment.planes; plane++)
      heights[segment.firstPlane + plane] = sumOf(nodeAt(lattice, planeZMm(segment, plane) - centreMm))
  }
  return { nodes, rows, heights, tiltPerMm: 1 / lattice.mostRiseMm, gains }
}
