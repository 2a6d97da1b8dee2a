// Does a given attenuation map lie on the body, the right way round, and do the counts need it?
import { InputError } from '../../../src-shared/errors'
import { type Geometry, planeZMm } from '../../../src-shared/scan/geometry'
import type { ScannerImage } from '../../../src-shared/scan/placement'
import { slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { formatPercent } from '../../../src-shared/text'
import type { Measurement } from '../../projection/backend'
import { type BodyCounts, directSegment, shareOfLines, shareOfPlanes, sliceAt } from './body-lines'
import type { Slab } from '../../projection/rows/gather'
import { coarseLines, countsOn, devianceOfFit, type Line, tofWeights } from './coarse-fit'

/** A line integral of mu below that of 2 mm of water, or of 20 mm in a map that is in 1/mm by mistake. */
const IN_AIR = 0.02
const [NOTABLE_SHARE, HOPELESS_SHARE] = [0.05, 0.8]
const SLABS = 3
const LEFT_OUT = 'left out'
/** "Far better": a right map does not lose to a turned one by this factor in deviance, and this much per count. */
const [MIN_DEVIANCE_RATIO, MIN_GAIN_PER_COUNT] = [1.15, 0.002]

/** From a position relative to the map's middle to the one that is read there. */
type Turn = (x: number, y: number) => [number, number]
const AS_GIVEN: Turn = (x, y) => [x, y]
const TURNS: Record<string, Turn> = {
  'mirrored left to right': (x, y) => [-x, y],
  'mirrored front to back': (x, y) => [x, -y],
  'turned by 180 degrees': (x, y) => [-x, -y],
  transposed: (x, y) => [y, x],
  'transposed and turned by 180 degrees': (x, y) => [-y, -x],
  'turned by 90 degrees': (x, y) => [y, -x],
  'turned by 270 degrees': (x, y) => [-y, x],
}

type Integral = (angleRad: number, offsetMm: number) => number

/** Line integrals through the mean of some slices, from the nearest pixels. A slice beyond the map is air. */
function roughIntegrals(
  { grid, values }: ScannerImage,
  slices: number[],
  middleMm: number[],
): (turn: Turn) => Integral {
  const [columns, rows] = grid.size
  const all = slicesOf(values, grid.size[2])
  const mean = new Float32Array(columns * rows)
  for (const slice of slices) all[slice]?.forEach((mu, pixel) => (mean[pixel] += mu / slices.length))
  const stepMm = Math.max(2, Math.min(grid.spacingMm[0], grid.spacingMm[1]) / 2)
  const reachMm = Math.hypot(
    ...[0, 1].map((axis) => Math.abs(grid.originMm[axis]) + (grid.size[axis] * grid.spacingMm[axis]) / 4),
  )
  return (turn) => (angleRad, offsetMm) => {
    const [cos, sin] = [Math.cos(angleRad), Math.sin(angleRad)]
    const [x, y] = turn(offsetMm * cos - middleMm[0], offsetMm * sin - middleMm[1])
    const [dx, dy] = turn(-sin, cos)
    let sum = 0
    for (let along = -reachMm; along <= reachMm; along += stepMm) {
      const column = Math.round((x + along * dx + middleMm[0] - grid.originMm[0]) / grid.spacingMm[0])
      const row = Math.round((y + along * dy + middleMm[1] - grid.originMm[1]) / grid.spacingMm[1])
      if (column >= 0 && column < columns && row >= 0 && row < rows) sum += mean[row * columns + column]
    }
    return sum * stepMm
  }
}

/** What fits the counts far better than the map as it is given, if anything does. */
function betterReading(
  map: ScannerImage,
  geometry: Geometry,
  { counts, background, efficiency }: Measurement,
): string | undefined {
  const { tof, viewAnglesRad, radialOffsetsMm } = geometry
  if (!tof) return undefined
  const segment = directSegment(geometry)
  const count = Math.min(SLABS, segment.planes)
  const edge = (n: number): number => segment.firstPlane + Math.round((n * segment.planes) / count)
  const slabs = Array.from({ length: count }, (_, n): Slab => [edge(n), edge(n + 1)])
  const planesOf = ([first, end]: Slab): number[] => Array.from({ length: end - first }, (_, n) => first + n)
  const lines = coarseLines(geometry, slabs, counts, background)
  const middleMm = [0, 1].map(
    (axis) => map.grid.originMm[axis] + ((map.grid.size[axis] - 1) / 2) * map.grid.spacingMm[axis],
  )
  const integrals = slabs.map((slab) =>
    roughIntegrals(
      map,
      planesOf(slab).map((plane) => sliceAt(map.grid, planeZMm(segment, plane - segment.firstPlane))),
      middleMm,
    ),
  )
  const factorOf = ({ view, bins }: Line, planes: number[], integral: Integral): number =>
    sumOf(
      bins.map((bin) => {
        const gains = planes.map(
          (plane) => efficiency?.[(plane * viewAnglesRad.length + view) * radialOffsetsMm.length + bin] ?? 1,
        )
        return sumOf(gains) * Math.exp(-integral(viewAnglesRad[view], radialOffsetsMm[bin]))
      }),
    )
  const kernel = tofWeights(geometry, tof)
  function devianceWith(integralIn: (slab: number) => Integral, enough = Infinity): number {
    let deviance = 0
    for (let n = 0; n < count && deviance < enough; n++) {
      const planes = planesOf(slabs[n])
      deviance += devianceOfFit(
        lines[n],
        kernel,
        lines[n].map((line) => factorOf(line, planes, integralIn(n))),
      )
    }
    return deviance
  }
  const readings: [string, (slab: number) => Integral][] = [
    ...Object.entries(TURNS).map(([name, turn]): [string, (slab: number) => Integral] => [
      name,
      (n) => integrals[n](turn),
    ]),
    ['mirrored head to foot', (n) => integrals[count - 1 - n](AS_GIVEN)],
    [LEFT_OUT, () => () => 0],
  ]
  const given = devianceWith((n) => integrals[n](AS_GIVEN))
  let toBeat = Math.min(given / MIN_DEVIANCE_RATIO, given - MIN_GAIN_PER_COUNT * countsOn(lines.flat()))
  let best: string | undefined
  for (const [name, integralIn] of readings) {
    const deviance = devianceWith(integralIn, toBeat)
    if (deviance < toBeat) [best, toBeat] = [name, deviance]
  }
  return best
}

/** `map` is in 1/mm. Without a measurement, only its place is checked. */
export function mapWarnings(
  map: ScannerImage,
  path: string,
  geometry: Geometry,
  body: BodyCounts,
  measurement?: Measurement,
): string[] {
  const sums = slicesOf(map.values, map.grid.size[2]).map(sumOf)
  const heaviest = Math.max(...sums)
  if (heaviest === 0) return []
  const isFilled = (slice: number): boolean => sums[slice] > 0.01 * heaviest
  const integral = roughIntegrals(map, [...sums.keys()].filter(isFilled), [0, 0])(AS_GIVEN)
  const everyView = Math.ceil(geometry.viewAnglesRad.length / 16)
  const across = shareOfLines(body, geometry, (angleRad, offsetMm) => integral(angleRad, offsetMm) < IN_AIR, everyView)
  // The map has the slices of the grid, whose length has its own check.
  const along = shareOfPlanes(body, (zMm) => sliceAt(map.grid, zMm) in sums && !isFilled(sliceAt(map.grid, zMm)))
  const missed = 1 - (1 - across) * (1 - along)
  const advice = "Check its position and its voxel size, or put it on the scanner's centre with --centre-images."
  const where = along > across ? 'along the axis' : 'across the scanner'
  const misplaced = `${path} does not lie on the body: ${formatPercent(missed)} of the body's counts pass it by, ${where}.`
  if (missed > HOPELESS_SHARE) throw new InputError(`${misplaced} ${advice}`)
  const better = measurement && betterReading(map, geometry, measurement)
  const isTurned = better && better !== LEFT_OUT
  // A shift can pass for a turn.
  if (missed > NOTABLE_SHARE)
    return [`${misplaced} ${advice}${isTurned ? ` If these are right, it may be ${better}.` : ''}`]
  if (isTurned)
    return [`The counts fit far better with ${path} ${better}. Check the directions of its axes, and its position.`]
  if (!better) return []
  return [
    `The counts fit far better without ${path}. Either they, or the efficiency, hold attenuation correction already, or the map is misplaced or too dense.`,
  ]
}
