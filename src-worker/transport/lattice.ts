// Scatter is smooth, so a few hundred thousand numbers describe it for a sinogram of any size.
import { type Geometry, planeZMm } from '../../src-shared/scan/geometry'
import { addTo, sumOf } from '../../src-shared/scan/volume'
import type { ScatterRows } from '../projection/background'
import { tofWeight } from '../projection/tof-weight'

/**
 * Cells of (angle, radial offset, place along the line), each with a level and a tilt at a few evenly spaced heights z
 * from -halfLengthMm to halfLengthMm. A line at a node's height sees level + tilt * rise / mostRiseMm.
 */
export interface Lattice {
  angles: number
  radials: number
  radialStepMm: number
  alongs: number
  alongStepMm: number
  nodes: number
  halfLengthMm: number
  mostRiseMm: number
}

/**
 * Scatter for unit efficiency, in the unit of an attenuated line integral, before timing blurs it.
 * `values` are [angle, radial, along, node, (level, tilt)].
 */
export interface Scatter {
  lattice: Lattice
  values: Float32Array
}

export function latticeLength({ angles, radials, alongs, nodes }: Lattice): number {
  return angles * radials * alongs * nodes * 2
}

export function mixed(scatters: Scatter[], weights: number[]): Scatter {
  const values = new Float32Array(scatters[0].values.length)
  scatters.forEach((scatter, n) => addTo(values, scatter.values, weights[n]))
  return { lattice: scatters[0].lattice, values }
}

/** The node below a height, and the share of the one above. */
export function nodeAt({ nodes, halfLengthMm }: Lattice, zMm: number): [node: number, above: number] {
  const height = Math.max(0, Math.min(1, 0.5 + zMm / (2 * halfLengthMm))) * (nodes - 1)
  const node = Math.min(nodes - 2, Math.floor(height))
  return [node, height - node]
}

/** Adds a cell's neighbour in angle to `target`. Half a turn on, a line is the same with all its signs changed. */
export function addAngle({ lattice, values }: Scatter, angle: number, weight: number, target: Float32Array): void {
  const turns = Math.floor(angle / lattice.angles)
  const [first, terms] = [(angle - turns * lattice.angles) * target.length, 2 * lattice.nodes]
  if (turns % 2 === 0) for (let at = 0; at < target.length; at++) target[at] += weight * values[first + at]
  else {
    for (let at = 0, from = first + target.length - terms; at < target.length; from -= terms) {
      for (let term = 0; term < terms; term++) target[at++] += (term % 2 ? -weight : weight) * values[from + term]
    }
  }
}

/** [angle, term, radial, tof]: the cells from one angle up to another, as the timing spreads them over TOF bins. */
function inTofBins(scatter: Scatter, tof: Geometry['tof'], firstAngle: number, endAngle: number): Float32Array {
  const { radials, alongs, alongStepMm, nodes } = scatter.lattice
  const [bins, terms] = [tof?.bins ?? 1, 2 * nodes]
  // A cell's own width has blurred it already.
  const sigmaMm = tof ? Math.sqrt(Math.max(tof.sigmaMm ** 2 - alongStepMm ** 2 / 12, (alongStepMm / 2) ** 2)) : 0
  const bands = Array.from({ length: bins }, (_, bin) => {
    const weights = Float64Array.from({ length: alongs }, (_, along) => {
      const distanceMm = (along - (alongs - 1) / 2) * alongStepMm - (bin - (bins - 1) / 2) * (tof?.binStepMm ?? 0)
      return tof ? tofWeight(distanceMm, Math.abs(tof.binStepMm), sigmaMm) : 1
    })
    const counts = (weight: number): boolean => weight >= 1e-5
    return { first: weights.findIndex(counts), weights: weights.filter(counts) }
  })
  const cells = new Float32Array(radials * alongs * terms)
  const timed = new Float32Array((endAngle - firstAngle) * terms * radials * bins)
  for (let angle = firstAngle, to = 0; angle < endAngle; angle++) {
    addAngle(scatter, angle, 1, cells.fill(0))
    for (let term = 0; term < terms; term++) {
      for (let radial = 0; radial < radials; radial++) {
        for (let bin = 0; bin < bins; bin++, to++) {
          const { first, weights } = bands[bin]
          let sum = 0
          for (let n = 0, at = (radial * alongs + first) * terms + term; n < weights.length; n++, at += terms)
            sum += weights[n] * cells[at]
          timed[to] = sum
        }
      }
    }
  }
  return timed
}

/** Scatter in the bins of a sinogram, times `scale`, and times each LOR's gain. The rings lie at `centreMm` in it. */
export function scatterRows(
  scatter: Scatter,
  geometry: Geometry,
  scale: number,
  gains?: Float32Array,
  centreMm = 0,
): ScatterRows {
  const { lattice } = scatter
  const { angles, radials, radialStepMm, nodes } = lattice
  const { radialOffsetsMm, viewAnglesRad, segments } = geometry
  const bins = geometry.tof?.bins ?? 1
  const places = radialOffsetsMm.map((mm) =>
    Math.max(0, Math.min(radials - 1.001, mm / radialStepMm + (radials - 1) / 2)),
  )
  const cellAngles = viewAnglesRad.map((rad) => (rad / Math.PI) * angles - 0.5)
  const firstAngle = Math.floor(Math.min(...cellAngles))
  const timed = inTofBins(scatter, geometry.tof, firstAngle, Math.floor(Math.max(...cellAngles)) + 2)
  const next = 2 * nodes * radials * bins
  const rows = new Float32Array(viewAnglesRad.length * 2 * nodes * places.length * bins)
  for (let view = 0, to = 0; view < viewAnglesRad.length; view++) {
    const angle = cellAngles[view] - firstAngle
    const later = angle - Math.floor(angle)
    for (let term = 0; term < 2 * nodes; term++) {
      for (const place of places) {
        const far = place % 1
        const first = Math.floor(angle) * next + (term * radials + Math.floor(place)) * bins
        for (let at = first; at < first + bins; at++, to++) {
          const one = timed[at] + far * (timed[at + bins] - timed[at])
          const other = timed[at + next] + far * (timed[at + next + bins] - timed[at + next])
          rows[to] = scale * (one + later * (other - one))
        }
      }
    }
  }
  const heights = new Float32Array(geometry.planes)
  for (const segment of segments) {
    for (let plane = 0; plane < segment.planes; plane++)
      heights[segment.firstPlane + plane] = sumOf(nodeAt(lattice, planeZMm(segment, plane) - centreMm))
  }
  return { nodes, rows, heights, tiltPerMm: 1 / lattice.mostRiseMm, gains }
}
