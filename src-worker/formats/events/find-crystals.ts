// The crystals of a scanner whose file gives only the positions of hits, which lie anywhere inside them.
import { median, rangeOf } from '../../../src-shared/scan/volume'
import { centredCrystals, type Crystals, MAX_ACROSS, MAX_ALONG, meansOf, runsOf } from './crystals'

/** The mean position of the hits in one crystal. */
export interface Hits {
  x: number
  y: number
  z: number
  count: number
}

/** Of the crystals' pitch. Means that lie closer than this are of one row. */
const SAME_ROW = 0.3

/** Undefined if the hits are too few to fall into rows. */
export function crystalsOfHits(name: string, all: Hits[]): Crystals | undefined {
  const usual = median(all.map(({ count }) => count))
  // The means of few hits would join two rows. Single hits are used only if all are, as where a position is the crystal's own.
  for (const least of [1, usual / 4, usual / 2]) {
    const hits = all.filter(({ count }) => count >= least)
    const [x, y, z] = (['x', 'y', 'z'] as const).map((axis) => hits.map((hit) => hit[axis]))
    const [middleX, middleY] = [x, y].map((values) => rangeOf(values).reduce((a, b) => a + b) / 2)
    const radiusMm = median(hits.map((hit) => Math.hypot(hit.x - middleX, hit.y - middleY)))
    const [lowMm, highMm] = rangeOf(z)
    const circleMm = 2 * Math.PI * radiusMm
    const gapMm =
      SAME_ROW * Math.max(Math.sqrt((circleMm * (highMm - lowMm)) / all.length) * 0.8, circleMm / all.length)
    const arcs = hits.map((hit) => radiusMm * Math.atan2(hit.y - middleY, hit.x - middleX))
    const [across, along] = [runsOf(arcs, gapMm), runsOf(z, gapMm)]
    const [last, [firstArc, lastArc]] = [rangeOf(across)[1], rangeOf(arcs)]
    if (firstArc + circleMm - lastArc <= gapMm) across.forEach((run, n) => run === last && (across[n] = 0))
    const places = new Set(hits.map((_, n) => across[n] * hits.length + along[n]))
    const [columns, rings] = [rangeOf(across)[1] + 1, rangeOf(along)[1] + 1]
    const isGrid = places.size === hits.length && columns * rings < 3 * all.length && all.length <= columns * rings
    if (isGrid && columns >= 4 && columns <= MAX_ACROSS && rings <= MAX_ALONG)
      return centredCrystals(name, meansOf(x, across), meansOf(y, across), meansOf(z, along))
  }
  return undefined
}

/** The places around and along the axis that are nearest to a position in the file's coordinates. */
export function nearestCrystal(
  { xMm, yMm, zMm, centreMm }: Crystals,
  x: number,
  y: number,
  z: number,
): [across: number, along: number] {
  const nearest = (count: number, distance: (n: number) => number): number => {
    let best = 0
    for (let n = 1, least = distance(0); n < count; n++) if (distance(n) < least) least = distance((best = n))
    return best
  }
  return [
    nearest(xMm.length, (n) => (xMm[n] + centreMm[0] - x) ** 2 + (yMm[n] + centreMm[1] - y) ** 2),
    nearest(zMm.length, (n) => Math.abs(zMm[n] + centreMm[2] - z)),
  ]
}
