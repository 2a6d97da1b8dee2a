// Neighbouring beds see some of the same lines through the body. Those must agree, and so check positions and durations.
import { planeZMm } from '../../../src-shared/scan/geometry'
import { sumOf } from '../../../src-shared/scan/volume'
import { formatNumber } from '../../../src-shared/text'
import type { System } from '../../projection/backend'

const [VIEWS, RADIALS, LEAST_PLANES] = [7, 25, 3]
/** Other positions fit better if they leave less than this share of the misfit, with so many deviations against them. */
const [BETTER_SHARE, SIGMAS] = [0.5, 2]
/** The ends of the rings see less scatter than their middle, but two neighbours alike. */
const MOST_RATIO = 1.12

/** The direct planes of a bed, each as [view, radial] in coarse cells: the counts for unit efficiency, and their variance. */
export interface Sketched {
  name: string
  positionMm: number
  planeMm: number
  planes: { rates: Float64Array; variances: Float64Array }[]
}

interface PerLor {
  counts: ArrayLike<number>
  background?: Float32Array
  efficiency?: Float32Array
}

export function directPlanes(
  { geometry, countsPerMm }: System,
  { counts, background, efficiency }: PerLor,
  dispersion: number,
): Pick<Sketched, 'planeMm' | 'planes'> {
  const [views, radials] = [geometry.viewAnglesRad.length, geometry.radialOffsetsMm.length]
  const direct = geometry.segments.reduce((a, b) => (Math.abs(b.riseMm) < Math.abs(a.riseMm) ? b : a))
  const planes = Array.from({ length: direct.planes }, (_, plane) => {
    const [gross, net, gains] = [0, 1, 2].map(() => new Float64Array(VIEWS * RADIALS))
    for (let line = 0, lor = (direct.firstPlane + plane) * views * radials; line < views * radials; line++, lor++) {
      const cell =
        Math.floor((Math.floor(line / radials) * VIEWS) / views) * RADIALS +
        Math.floor(((line % radials) * RADIALS) / radials)
      gross[cell] += counts[lor]
      net[cell] += counts[lor] - (background?.[lor] ?? 0)
      gains[cell] += countsPerMm * (efficiency?.[lor] ?? 1)
    }
    return {
      rates: net.map((count, cell) => (gains[cell] > 0 ? count / gains[cell] : 0)),
      variances: gross.map((count, cell) => (gains[cell] > 0 ? (dispersion * count) / gains[cell] ** 2 : 0)),
    }
  })
  return { planeMm: planeZMm(direct, 1) - planeZMm(direct, 0), planes }
}

/** With `b` so many planes after `a`: their squared relative difference without its noise, its deviation, and b's level over a's. */
function misfitOf(a: Sketched, b: Sketched, step: number): { least: number; most: number; ratio: number } {
  let [excess, variance, size, logRatio, worth] = [0, 0, 0, 0, 0]
  a.planes.forEach((one, plane) => {
    const two = b.planes[plane - step]
    if (!two) return
    const [first, second] = [sumOf(one.rates), sumOf(two.rates)]
    const weight = 1 / (sumOf(one.variances) / first ** 2 + sumOf(two.variances) / second ** 2)
    if (!(first > 0 && second > 0 && weight < Infinity)) return
    one.rates.forEach((rate, cell) => {
      const [own, other] = [rate / first, two.rates[cell] / second]
      const noise = one.variances[cell] / first ** 2 + two.variances[cell] / second ** 2
      excess += weight * ((own - other) ** 2 - noise)
      variance += 2 * (weight * noise) ** 2
      size += weight * own * other
    })
    logRatio += weight * Math.log(second / first)
    worth += weight
  })
  const margin = SIGMAS * Math.sqrt(variance)
  return {
    least: (excess - margin) / size,
    most: (Math.max(0, excess) + margin) / size,
    ratio: Math.exp(logRatio / worth),
  }
}

/** `beds` are in the order of their names. */
export function overlapWarnings(beds: Sketched[]): string[] {
  const sorted = beds.toSorted((a, b) => a.positionMm - b.positionMm)
  const [{ planeMm, planes }] = beds
  const most = planes.length - LEAST_PLANES
  const pairs = sorted
    .slice(1)
    .map((after, n) => {
      const before = sorted[n]
      const stated = Math.round((after.positionMm - before.positionMm) / planeMm)
      const at = (step: number): ReturnType<typeof misfitOf> => misfitOf(before, after, step)
      const steps = Array.from({ length: Math.max(0, 2 * most + 1) }, (_, step) => step - most)
      const best = steps.reduce((a, b) => (at(b).most < at(a).most ? b : a), stated)
      const isOff = Math.abs(best - stated) > 1 && at(best).most < BETTER_SHARE * at(stated).least
      return { names: `${before.name} and ${after.name}`, stated, best, isOff, own: at(stated), reversed: at(-stated) }
    })
    .filter(({ stated }) => stated <= most)
  const flag = (positionOf: (bed: Sketched) => number): string =>
    `--bed-positions ${beds.map((bed) => formatNumber(positionOf(bed) + 0, 6)).join(',')}`
  if (sumOf(pairs.map(({ reversed }) => reversed.most)) < BETTER_SHARE * sumOf(pairs.map(({ own }) => own.least)))
    return [
      `The beds' overlaps fit better with their positions reversed, so the image is wrong as it is. Give ${flag(({ positionMm }) => 0 - positionMm)}.`,
    ]
  return pairs.flatMap(({ names, stated, best, isOff, own: { ratio } }) => {
    if (isOff)
      return `The overlap of ${names} fits better if they are shifted: ${formatNumber(best * planeMm)} mm apart, where about ${formatNumber(stated * planeMm)} mm are stated. Check --bed-positions, and whether the patient has moved.`
    return Math.abs(Math.log(ratio)) > Math.log(MOST_RATIO)
      ? `${names} differ by a factor of ${ratio.toFixed(2)} where they overlap, so values may be far off. Check their durations, starts and nuclide.`
      : []
  })
}
