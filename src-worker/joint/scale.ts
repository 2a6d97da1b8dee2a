// TOF leaves the scale open: the activity times exp(c) fits the counts as well, if every line attenuates by c more.
import { slicesOf, sumOf } from '../../src-shared/scan/volume'
import { WATER_PER_MM } from '../attenuation/fit-map'
import { gaussian } from '../imaging/gaussian'
import { computed, each, type Term } from '../imaging/computed'
import type { BedLevels } from './bed-levels'
import { type Body, FAT_PER_MM, shellOf, shiftsOf } from './body'
import { EDGE_WITHIN_MM, type Evidence, logTotalOf, responseOf, SKIN_MM } from './evidence'
import type { Tissues } from './priors/tissue'

/** The share of its slices' differences that each takes out in a pass. */
const TILT = { tissue: 0.1, skin: 0.5, beds: 0.7 }

export interface Scale {
  /** The mean and the standard deviation of the log of the total, over its present value. */
  change: number
  deviation: number
  evidence: Evidence[]
}

/** Evidence that does not hold may say anything within a factor of e. So an outlier is outvoted, and a conflict widens the result. */
export function weighed(body: Body, all: Evidence[]): Scale {
  const evidence = all.filter(({ logTotal, deviation }) => Number.isFinite(logTotal + deviation))
  if (evidence.length === 0) return { change: 0, deviation: 1, evidence }
  const centre = evidence.reduce((a, b) => (b.risk < a.risk ? b : a))
  const totals = Array.from({ length: 1001 }, (_, n) => centre.logTotal + (n - 500) / 1000)
  const chances = totals.map((total) =>
    evidence.reduce((chance, { logTotal, deviation, risk, isSkin }) => {
      const normal = Math.exp(-0.5 * ((total - logTotal) / deviation) ** 2) / (Math.sqrt(2 * Math.PI) * deviation)
      return chance * ((1 - risk) * normal + risk * (!isSkin ? 1 : total > logTotal ? 1.9 : 0.1))
    }, 1),
  )
  const meanOf = (values: number[]): number => sumOf(values.map((value, n) => value * chances[n])) / sumOf(chances)
  const mean = meanOf(totals)
  const deviation = Math.sqrt(meanOf(totals.map((total) => (total - mean) ** 2)))
  return { change: mean - logTotalOf(body), deviation, evidence }
}

/**
 * Oblique lines tie the slices' scales only weakly. So each is drawn to the others', as far as its tissue and its skin
 * differ from theirs. `skin` says how well the activity's edge marks the skin.
 */
function sliceErrors(body: Body, { mean, soft }: Tissues, bedShare: number, skin?: Evidence): Float32Array {
  const { grid, muPerMm } = body
  const slices = grid.size[2]
  const nearMeans = (weights: Term, own: Term): Float32Array => {
    const [sums, totals] = [each`select(0.0, ${weights} * ${own}, ${weights} > 0.0)`, each`${weights}`].map((terms) =>
      gaussian(
        Float32Array.from(slicesOf(computed(terms), slices), sumOf),
        [slices, 1, 1],
        [0.3 * bedShare * slices, 0, 0],
      ),
    )
    return sums.map((sum, z) => sum / totals[z] || 0)
  }
  const denser = nearMeans(soft, each`(${muPerMm} - ${mean}) / ${WATER_PER_MM}`)
  const trust = skin ? (EDGE_WITHIN_MM / SKIN_MM / skin.deviation) ** 2 : 0
  const response = responseOf(body)
  return nearMeans(shellOf(body), shiftsOf(body)).map(
    (mm, z) => (TILT.skin * trust * mm) / SKIN_MM + (TILT.tissue * denser[z]) / response,
  )
}

/** An exam's levels of scatter know better than tissue and skin, which differ along a patient. */
function tiltOf(body: Body, tissues: Tissues, beds: BedLevels, skin?: Evidence): Float32Array {
  const errors = beds.errors()?.map((error) => TILT.beds * error) ?? sliceErrors(body, tissues, beds.bedShare, skin)
  const totals = slicesOf(body.activity, errors.length).map(sumOf)
  const middle = sumOf(errors.map((error, z) => error * totals[z])) / sumOf(totals)
  return errors.map((error) => middle - error)
}

/** Moves the body a part of the way along what the counts leave open, and by at most a fifth. */
export function rescale(body: Body, tissues: Tissues, { change, evidence }: Scale, beds: BedLevels): void {
  const tilts = tiltOf(
    body,
    tissues,
    beds,
    evidence.find(({ isSkin }) => isSkin),
  )
  const changes = tilts.map((tilt) => Math.max(-0.2, Math.min(0.2, 0.7 * change + tilt)))
  const [response, { activity, muPerMm, depthMm }, { mean }] = [responseOf(body), body, tissues]
  const own = new Float32Array(activity.length)
  slicesOf(own, changes.length).forEach((slice, z) => slice.fill(changes[z]))
  const moved = each`${FAT_PER_MM * SKIN_MM} * ${shellOf(body)} * ${own}`
  computed(each`${activity} * exp(${own})`, activity)
  computed(each`max(0.0, ${muPerMm} * (1.0 + ${response} * ${own}) + ${moved})`, muPerMm)
  computed(each`${mean} + ${moved}`, mean)
  computed(each`${depthMm} + ${SKIN_MM} * ${own}`, depthMm)
}
