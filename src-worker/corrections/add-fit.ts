// Runs the joint fit if a scan needs one, and adds what it finds: randoms, scatter, and a prior or a total for the method.
import { hasTotal } from '../../src-shared/results/comparison'
import type { CorrectionSettings } from '../../src-shared/settings/parts'
import { formatPercent } from '../../src-shared/text'
import { sumTogether } from '../crew/arrays'
import type { FoundBackground } from '../joint/found-background'
import { Mashing } from '../joint/mashing'
import { shapedRandoms } from '../joint/randoms-shapes'
import { dispersionOf } from '../study/noise'
import { withAirPrior, withMapPrior, withScale } from './add-map-prior'
import { randomsDetail, withBackground, withRandoms } from './add-randoms'
import { withRepair } from './add-repair'
import { lengthShareOf, tailWarnings } from './check-tails'
import type { Corrected, CorrectedStudy } from './corrected-study'
import { fittedTotal } from './fitted-total'
import { scatterInCounts } from './in-counts'
import { countedOf, type FitControl, type Fits, type Fitted, needsOf, scaleMuOf, sharedFit, windowOf } from './run-fit'
import { BEYOND_TIMING, withTiming } from './timing/add-timing'

/** A bed with the randoms and scatter that the fit has found for it. `gain` is from the fit's randoms to its own. */
export function withFoundBackground(
  start: CorrectedStudy,
  { randomsWeights, scatters }: FoundBackground,
  bed: number,
  gain: number,
): CorrectedStudy {
  const {
    system,
    measurement: { efficiency },
    sinogram: { scanner },
  } = start
  let study = start
  if (randomsWeights && scanner.kind === 'cylindrical') {
    const weights = randomsWeights[bed].map((weight) => weight * gain)
    const randoms = shapedRandoms(system.geometry, efficiency, weights, scanner)
    for (let lor = 0; lor < randoms.length; lor++) if (randoms[lor] < 0) randoms[lor] = 0
    study = withRandoms(study, randoms)
  }
  if (!scatters) return study
  const scatter = scatterInCounts(scatters[bed], system, efficiency)
  return { ...withBackground(study, scatter.source, scatter.sum), scatter }
}

/** Of the prompts, and what they hold. */
export type Sums = Record<'prompts' | 'randoms' | 'scatter', number>

export const sumsOf = ({ counts, randoms, scatter }: CorrectedStudy): Sums => ({
  prompts: counts.total,
  randoms: randoms ? sumTogether(randoms) : 0,
  scatter: scatter?.sum ?? 0,
})

/** Says how the background was found. */
export function withBackgroundStages<Own extends Corrected>(
  study: Own,
  { found, clock }: Fitted,
  { prompts, randoms, scatter }: Sums,
  { needs, hasMapPrior }: ReturnType<typeof needsOf>,
  settings: CorrectionSettings,
): Own {
  const [{ randomsWeights, scatters, scatterLevel: level, hasPedestal }] = found.backgrounds
  const { muPerMm, sinogram } = study
  const stages = [...study.stages]
  if (randomsWeights)
    stages.push(clock.stage('Randoms', randomsDetail(randoms / prompts, 'from the bins that the body does not reach')))
  if (found.body && (scatters || hasMapPrior))
    stages.push(
      clock.stage('Outline', `A first skin, from the activity${needs.given === 'map' ? ' and the given map' : ''}.`),
    )
  if (!scatters) {
    if (needs.scatter === 'estimate') study.warnings.push('The counts show no body, so no scatter is estimated.')
    return { ...study, stages }
  }
  const window = windowOf(study, settings)
  // Only a scan whose scale is known says what the scanner's level is.
  const isCalibration =
    (muPerMm || study.total || scaleMuOf(settings)) && !hasPedestal && lengthShareOf(sinogram.scanner) >= 1
  const detail =
    `${formatPercent(scatter / (prompts - randoms))} of the counts without randoms, by photon transport through the ${muPerMm ? 'given' : 'estimated'} map ` +
    `for ${window.lowKev} to ${window.highKev} keV at ${formatPercent(window.resolution)}, times ${level.toFixed(2)} to fit the tails.` +
    (hasPedestal ? ' They also hold an even excess, as prompt gammas give.' : '') +
    (isCalibration ? ` --scatter-level ${level.toFixed(2)} takes that as this scanner's level.` : '')
  return {
    ...study,
    scatterLevel: isCalibration ? Number(level.toFixed(3)) : undefined,
    stages: [...stages, clock.stage('Scatter', detail)],
  }
}

interface Use {
  dispersion: number
  /** Each LOR does not know its own attenuation, so the method needs the map. */
  needsMap: boolean
}

/** The fit's scale, and its map as the prior of the method if that needs one. */
export function withFoundMap<Own extends Corrected>(
  start: Own,
  { found, learned, clock }: Fitted,
  { dispersion, needsMap }: Use,
  { needs, hasMapPrior }: ReturnType<typeof needsOf>,
  settings: CorrectionSettings,
): Own {
  const { backgrounds, body, seen, scale, isPoint } = found
  const faults = tailWarnings(backgrounds[0], start.sinogram.scanner)
  if (found.isBeyondTiming) faults.push(BEYOND_TIMING)
  start.warnings.push(...faults)
  if (!hasMapPrior) return start
  let study = start
  if (body) {
    const given = body.held && found.prior
    const hasFault = faults.length > 0 || Boolean(study.hasFault)
    const findsCouch = given ? given.findsCouch : needs.given === 'nothing'
    study = withScale(study, { body, scale, learned, hasFault, findsCouch }, clock)
    if (needsMap || study.knownMap || given) study = withMapPrior(study, body, { learned, given, dispersion }, settings)
  } else if (needsMap || (isPoint && !hasTotal(settings)))
    study = withAirPrior(study, { seen, dispersion }, clock, settings)
  return start.priorMap ? withRepair(study, start.priorMap, found, clock) : study
}

export async function addFit(
  start: CorrectedStudy,
  settings: CorrectionSettings,
  control: FitControl,
  fits: Fits,
): Promise<CorrectedStudy> {
  const mashing = new Mashing(start.system.geometry)
  const counted = countedOf(start, mashing)
  const asked = needsOf(start, counted, settings)
  if (!asked.isNeeded) return start
  const made = await sharedFit(start, counted, settings, control, fits)
  const { found, clock } = made
  let study = withFoundBackground({ ...start, found }, found.backgrounds[0], 0, 1 / mashing.keptShare)
  study = withTiming(withBackgroundStages(study, made, sumsOf(study), asked, settings), found, mashing, clock)
  study = withFoundMap(
    study,
    made,
    { dispersion: dispersionOf(study), needsMap: Boolean(study.measurement.background) },
    asked,
    settings,
  )
  if (!asked.hasMapPrior || !found.body || study.mapPrior) return study
  return { ...study, fittedTotal: await fittedTotal(study, found.body, settings) }
}
