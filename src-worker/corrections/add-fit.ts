// Runs the joint fit if a scan needs one, and adds what it finds to the study: randoms, scatter, and a prior or a total for the method.
import { hasTotal } from '../../src-shared/results/comparison'
import { sumOf } from '../../src-shared/scan/volume'
import type { CorrectionSettings } from '../../src-shared/settings/parts'
import { formatPercent } from '../../src-shared/text'
import type { Background } from '../joint/background'
import { Mashing } from '../joint/mashing'
import { shapedRandoms } from '../joint/randoms-shapes'
import { withAirPrior, withMapPrior, withScale } from './add-map-prior'
import { withBackground, withRandoms } from './add-randoms'
import { withRepair } from './add-repair'
import { lengthShareOf, tailWarnings } from './check-tails'
import type { CorrectedStudy } from './corrected-study'
import { fittedTotal } from './fitted-total'
import { scatterInCounts } from './in-counts'
import { type FitControl, fitOf, type Fits, needsOf, windowOf } from './run-fit'
import type { StageClock } from './stage-clock'
import { BEYOND_TIMING, withTiming } from './timing/add-timing'

function withScatter(
  study: CorrectedStudy,
  { scatter: found, scatterLevel: level, hasPedestal }: Background,
  settings: CorrectionSettings,
  clock: StageClock,
): CorrectedStudy {
  if (!found) return study
  const { system, measurement, muPerMm, sinogram } = study
  const scatter = scatterInCounts(found, system, measurement.efficiency)
  const share = scatter.sum / (study.counts.total - sumOf(study.randoms ?? []))
  const window = windowOf(study, settings)
  // Only a scan whose scale is known says what the scanner's level is.
  const isCalibration =
    (muPerMm || study.total || settings.scaleMu) && !hasPedestal && lengthShareOf(sinogram.scanner) >= 1
  const stage = clock.stage(
    'Scatter',
    `${formatPercent(share)} of the counts without randoms, by photon transport through the ${muPerMm ? 'given' : 'estimated'} map ` +
      `for ${window.lowKev} to ${window.highKev} keV at ${formatPercent(window.resolution)}, times ${level.toFixed(2)} to fit the tails.` +
      (hasPedestal ? ' They also hold an even excess, as prompt gammas give.' : '') +
      (isCalibration ? ` --scatter-level ${level.toFixed(2)} takes that as this scanner's level.` : ''),
  )
  return {
    ...withBackground(study, scatter.source, scatter.sum),
    scatter,
    scatterLevel: isCalibration ? Number(level.toFixed(3)) : undefined,
    stages: [...study.stages, stage],
  }
}

export async function addFit(
  start: CorrectedStudy,
  settings: CorrectionSettings,
  control: FitControl,
  fits: Fits,
): Promise<CorrectedStudy> {
  const { needs, isNeeded, hasMapPrior } = needsOf(start, settings)
  if (!isNeeded) return start
  const { system, measurement } = start
  const { scanner } = start.sinogram
  const mashing = new Mashing(system.geometry)
  const key = JSON.stringify([needs, Boolean(start.scaleRegion), Boolean(start.priorMap), start.total?.sums])
  const made = fits.get(key) ?? (await fitOf(start, settings, mashing, control))
  fits.set(key, made)
  const { clock, found, learned } = made
  const { backgrounds, body, scale, isPoint } = found
  const [background] = backgrounds
  let study = start
  if (background.randomsWeights && scanner.kind === 'cylindrical') {
    const weights = background.randomsWeights.map((weight) => weight / mashing.keptShare)
    const randoms = shapedRandoms(system.geometry, measurement.efficiency, weights, scanner).map((count) =>
      Math.max(0, count),
    )
    study = withRandoms(
      study,
      randoms,
      (detail) => clock.stage('Randoms', detail),
      'from the bins that the body does not reach',
    )
  }
  if (body && (background.scatter || hasMapPrior)) {
    const detail = `A first skin, from the activity${needs.given === 'map' ? ' and the given map' : ''}.`
    study = { ...study, stages: [...study.stages, clock.stage('Outline', detail)] }
  }
  if (!background.scatter && needs.scatter === 'estimate')
    study.warnings.push('The counts show no body, so no scatter is estimated.')
  study = withTiming(withScatter(study, background, settings, clock), found, mashing, clock)
  const faults = tailWarnings(background, scanner)
  if (found.isBeyondTiming) faults.push(BEYOND_TIMING)
  study.warnings.push(...faults)
  if (!hasMapPrior) return study
  const withFindings = (made: CorrectedStudy): CorrectedStudy =>
    start.priorMap ? withRepair(made, start.priorMap, found, clock) : made
  if (!body) {
    const isInAir = study.measurement.background || (isPoint && !hasTotal(settings))
    return withFindings(isInAir ? withAirPrior(study, clock) : study)
  }
  const given = body.held && found.prior
  const hasFault = faults.length > 0 || Boolean(study.hasDeadDetectors)
  const findsCouch = given ? given.findsCouch : needs.given === 'nothing'
  study = withScale(study, { body, scale, learned, hasFault, findsCouch }, clock)
  if (study.measurement.background ?? study.knownMap ?? given)
    return withFindings(withMapPrior(study, body, { learned, given }, settings))
  return withFindings({ ...study, fittedTotal: await fittedTotal(study, body, settings) })
}
