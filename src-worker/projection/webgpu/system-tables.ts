// A system as the shaders see it: one array of vec4f, and the constants and functions that give it meaning.
import { planeZMm, slopeOf, type TofKernel } from '../../../src-shared/scan/geometry'
import type { System } from '../backend'
import { drivingAxis, supportCircle, supportSpans } from '../support'
import { tofWeight } from '../tof-weight'

/** A bin sees this many standard deviations beyond its edges. At 4, stray counts in the tails shift an image by 1e-3. */
const REACH_SIGMAS = 5
const ROWS_PER_SIGMA = 32

type Row = number[]

export interface SystemTables {
  values: Float32Array
  constants: string
  /** How many quads of TOF bins a sample lies in reach of, at most. */
  quadsInReach: number
}

/** TOF bins are handled four at a time, as a vec4f: a quad. */
export function quadCount({ geometry }: System): number {
  return Math.ceil((geometry.tof?.bins ?? 1) / 4)
}

/** At step s of the driving axis, a line's index across it and its l are both of the form a + b r + c s. */
function viewRows(system: System, angleRad: number): Row[] {
  const { spacingMm, originMm } = system.grid
  const normal = [Math.cos(angleRad), Math.sin(angleRad)]
  const direction = [-normal[1], normal[0]]
  const along = drivingAxis(system.grid, angleRad)
  const across = 1 - along
  const l = [originMm[along], -normal[along], spacingMm[along]].map((term) => term / direction[along])
  const index = [-originMm[across], normal[across], 0].map(
    (term, n) => (term + l[n] * direction[across]) / spacingMm[across],
  )
  const { centreMm, radiusMm } = supportCircle(system)
  const centreOn = ([x, y]: number[]): number => centreMm[0] * x + centreMm[1] * y
  return [[...index, along], l, [centreOn(normal), centreOn(direction), radiusMm + spacingMm[across]]]
}

/** The weights of a quad's bins, by the distance in bins from the centre of its first. Both ends are zero. */
function quadWeights(tof: TofKernel | null): { rows: Row[]; rowsPerBin: number; reachBins: number } {
  if (!tof) return { rows: [], rowsPerBin: 1, reachBins: 1 }
  const sigma = tof.sigmaMm / Math.abs(tof.binStepMm)
  const rowsPerBin = Math.ceil(ROWS_PER_SIGMA / sigma)
  const reachRows = Math.ceil((0.5 + REACH_SIGMAS * sigma) * rowsPerBin)
  // Linear interpolation widens the kernel by a variance of step^2 / 6, which is taken off here.
  const narrowed = Math.sqrt(sigma ** 2 - rowsPerBin ** -2 / 6)
  const weight = (rows: number): number => (Math.abs(rows) < reachRows ? tofWeight(rows / rowsPerBin, 1, narrowed) : 0)
  const rows = Array.from({ length: 2 * reachRows + 3 * rowsPerBin + 2 }, (_, row) =>
    [0, 1, 2, 3].map((bin) => weight(row - reachRows - bin * rowsPerBin)),
  )
  return { rows, rowsPerBin, reachBins: reachRows / rowsPerBin }
}

/** For evenly spaced cells of r, the first radial bin that does not lie before the cell. Offsets ascend. */
function radialCells(offsetsMm: number[]): { rows: Row[]; cellMm: number } {
  const cells = 4 * offsetsMm.length
  const cellMm = (offsetsMm[offsetsMm.length - 1] - offsetsMm[0]) / cells || 1
  let bin = 0
  const rows = Array.from({ length: cells }, (_, cell) => {
    while (offsetsMm[bin] < offsetsMm[0] + cell * cellMm) bin++
    return [bin]
  })
  return { rows, cellMm }
}

export const TABLE_FUNCTIONS = `
fn hat(distance: f32) -> f32 { return max(0.0, 1.0 - abs(distance)); }
fn linear(terms: vec4f, r: f32, s: i32) -> f32 { return terms.x + terms.y * r + terms.z * f32(s); }
fn inSupport(x: i32, y: i32) -> bool { return f32(x) >= tables[SPANS + y].x && f32(x) < tables[SPANS + y].y; }
fn binAt(lMm: f32, secant: f32) -> f32 { return lMm * secant * BINS_PER_MM + MIDDLE_BIN; }
fn quadWeights(bin: f32, quad: i32) -> vec4f {
  let row = clamp((bin - f32(4 * quad) + REACH_BINS) * ROWS_PER_BIN, 0.0, LAST_WEIGHT_ROW);
  let below = WEIGHTS + i32(row);
  return mix(tables[below], tables[below + 1], fract(row));
}`

export function systemTables(system: System): SystemTables {
  const { geometry, grid } = system
  const { viewAnglesRad, radialOffsetsMm, segments, tof } = geometry
  const [weights, cells, spans] = [quadWeights(tof), radialCells(radialOffsetsMm), supportSpans(system)]
  const sliceAt = (zMm: number): number => (zMm - grid.originMm[2]) / grid.spacingMm[2]

  const sections: Record<string, Row[]> = {
    VIEW_TERMS: viewAnglesRad.flatMap((angleRad) => viewRows(system, angleRad)),
    OFFSETS: radialOffsetsMm.map((offsetMm) => [offsetMm]),
    CELLS: cells.rows,
    SPANS: Array.from({ length: grid.size[1] }, (_, y) => [spans[2 * y], spans[2 * y + 1]]),
    // z is counted in slices, so that a plane that lies on a slice does so exactly.
    SEGMENT_PLANES: segments.map((segment) => [
      sliceAt(planeZMm(segment, 0)),
      segment.planeSpacingMm / grid.spacingMm[2],
      segment.firstPlane,
      segment.planes,
    ]),
    SEGMENT_OF_PLANE: segments.flatMap(({ planes }, segment) => Array.from({ length: planes }, () => [segment])),
    TILTS: radialOffsetsMm.flatMap((offsetMm) =>
      segments
        .map((segment) => slopeOf(geometry, segment, offsetMm))
        .map((slope) => [slope / grid.spacingMm[2], Math.hypot(1, slope)]),
    ),
    WEIGHTS: weights.rows,
  }
  const integers: Record<string, number> = {
    NX: grid.size[0],
    NY: grid.size[1],
    NZ: grid.size[2],
    VIEWS: viewAnglesRad.length,
    RADIALS: radialOffsetsMm.length,
    PLANES: geometry.planes,
    LANES: radialOffsetsMm.length * geometry.planes,
    SEGMENTS: segments.length,
    BINS: tof?.bins ?? 1,
    QUADS: quadCount(system),
  }
  const reals = {
    BINS_PER_MM: 1 / (tof?.binStepMm ?? 1),
    MIDDLE_BIN: (integers.BINS - 1) / 2,
    REACH_BINS: weights.reachBins,
    ROWS_PER_BIN: weights.rowsPerBin,
    LAST_WEIGHT_ROW: Math.max(0, weights.rows.length - 2),
    CELLS_PER_MM: 1 / cells.cellMm,
    LAST_CELL: cells.rows.length - 1,
  }

  const values = new Float32Array(4 * Object.values(sections).flat().length)
  let next = 0
  for (const [name, rows] of Object.entries(sections)) {
    integers[name] = next
    for (const row of rows) values.set(row, 4 * next++)
  }
  const constants = [
    ...Object.entries(integers).map(([name, value]) => `const ${name}: i32 = ${value};`),
    ...Object.entries(reals).map(([name, value]) => `const ${name}: f32 = ${value};`),
  ]
  const quadsInReach = Math.min(integers.QUADS, Math.ceil((2 * weights.reachBins + 3) / 4))
  return { values, constants: constants.join('\n'), quadsInReach }
}
