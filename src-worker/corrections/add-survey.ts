// Runs a survey if a scan needs one, and adds what it finds to the study: randoms, scatter, and a map to guide the method.
import { InputError } from '../../src-shared/errors'
import { hasTotal } from '../../src-shared/results/comparison'
import { type CylindricalScanner, type EnergyWindow, USUAL_WINDOW } from '../../src-shared/scan/scanner'
import { sumOf, voxelCount } from '../../src-shared/scan/volume'
import type { CorrectionSettings } from '../../src-shared/settings/parts'
import { estimatesScale } from '../../src-shared/settings/reconstruction'
import { formatPercent } from '../../src-shared/text'
import type { JobControl } from '../control'
import { supportImage } from '../projection/support'
import { combined } from '../study/matter'
import { dispersionOf, effectiveCountsOf } from '../study/noise'
import { withBackground, withRandoms } from './add-randoms'
import { tailWarnings } from './check-tails'
import type { CorrectedStudy } from './corrected-study'
import { withinCircle } from './fixed-matter'
import { finerMap, startingActivity, uncertaintyOf } from './guide'
import { scatterInCounts } from './in-counts'
import { shapedRandoms } from './randoms/shapes'
import { StageClock } from './stage-clock'
import { Mashing } from './survey/mashing'
import { survey } from './survey/survey'
import { retimed } from './timing/retimed'
import { timedSurvey, type TimedSurvey, timingText } from './timing/timed-survey'

/** Surveys that are made already, so that the methods of a comparison share one. */
export type Surveys = Map<string, { found: TimedSurvey; clock: StageClock }>

function windowOf({ sinogram }: Pick<CorrectedStudy, 'sinogram'>, settings: CorrectionSettings): EnergyWindow {
  const stated = { ...USUAL_WINDOW, ...sinogram.energy }
  const { energyLow: lowKev = stated.lowKev, energyHigh: highKev = stated.highKev, energyResolution } = settings
  if (!(lowKev < 511 && highKev > 511)) {
    throw new InputError(
      `The energy window from ${lowKev} to ${highKev} keV does not hold 511 keV. Give --energy-low and --energy-high.`,
    )
  }
  return { lowKev, highKev, resolution: energyResolution ? energyResolution / 100 : stated.resolution }
}

/** What the settings ask of a survey, if anything. */
function needsOf(study: CorrectedStudy, settings: CorrectionSettings) {
  const { method, solver } = settings
  const hasWhole = Boolean(study.givenBackground)
  const hasMap = Boolean(study.muPerMm)
  const isAutomatic =
    solver === 'fast' && !hasWhole && settings.scatter !== 'none' && !study.sinogram.corrected?.includes('scatter')
  const scatter = settings.scatter === 'estimate' ? 'estimate' : isAutomatic ? 'auto' : 'none'
  const hasTof = study.system.geometry.tof !== null
  const isGuided = estimatesScale(settings) || (solver === 'fast' && method !== 'osem' && hasTotal(settings))
  const needs = {
    scatter,
    findsRandoms: hasTof && !hasWhole && !study.givenRandoms && (solver === 'fast' || scatter === 'estimate'),
    given: hasMap ? 'map' : study.matter || settings.couch === 'none' ? 'couch' : 'nothing',
    checksTiming: solver === 'fast' && settings.timing !== 'stated',
    wantsMap: isGuided && Boolean(study.backgroundPerLor ?? study.matter),
  } as const
  const isNeeded = (hasTof || hasMap) && (scatter !== 'none' || needs.findsRandoms || needs.wantsMap)
  return { needs, isNeeded, isGuided }
}

export async function addSurvey(
  start: CorrectedStudy,
  scanner: CylindricalScanner,
  settings: CorrectionSettings,
  control: JobControl,
  surveys: Surveys,
): Promise<CorrectedStudy> {
  const { needs, isNeeded, isGuided } = needsOf(start, settings)
  if (!isNeeded) return start
  const { system, measurement, scaleRegion } = start
  const window = needs.scatter === 'none' ? USUAL_WINDOW : windowOf(start, settings)
  const mashing = new Mashing(system.geometry)
  const key = JSON.stringify([needs, Boolean(scaleRegion)])
  let made = surveys.get(key)
  if (!made) {
    const clock = new StageClock(control)
    const counts = mashing.bins(measurement.counts)
    const problem = {
      ...needs,
      scanner,
      window,
      threads: settings.threads,
      data: {
        geometry: mashing.geometry,
        countsPerMm: system.countsPerMm,
        counts,
        efficiency: mashing.lors(measurement.efficiency),
        dispersion: dispersionOf(start),
      },
      known: measurement.background ? mashing.bins(measurement.background) : new Float32Array(counts.length),
      fixed: start.matter,
      reference: {
        muPerMm: settings.scaleMu && settings.scaleMu / 10,
        region: scaleRegion && { grid: system.grid, values: scaleRegion },
      },
    }
    const found = await (needs.checksTiming ? timedSurvey : survey)(problem, (...round) => clock.round(...round))
    surveys.set(key, (made = { clock, found }))
  }
  const { clock } = made
  const { background, body, isPoint, timing, retiming } = made.found
  const counts = retiming ? retimed(measurement.counts, system.geometry, mashing, retiming) : measurement.counts
  let study: CorrectedStudy = { ...start, timing, measurement: { ...measurement, counts } }
  if (background.randomsWeights) {
    const kept = mashing.tofShare * (mashing.geometry.tof?.bins ?? 1)
    const weights = background.randomsWeights.map((weight) => weight / kept)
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
  const stages = [...study.stages]
  if (body && (background.scatter || isGuided)) stages.push(clock.stage('Outline', 'The skin, from the activity.'))
  if (background.scatter) {
    const scatter = scatterInCounts(background.scatter, system, measurement.efficiency)
    const share = sumOf(scatter.perLor) / (study.counts.total - sumOf(study.randoms ?? []))
    const level = background.scatterLevel.toFixed(2)
    study = { ...withBackground(study, scatter.source, scatter.perLor), scatter }
    stages.push(
      clock.stage(
        'Scatter',
        `${formatPercent(share)} of the counts without randoms, by photon transport through the ${needs.given === 'map' ? 'given' : 'estimated'} map ` +
          `for ${window.lowKev} to ${window.highKev} keV at ${formatPercent(window.resolution)}, times ${level} to fit the tails.`,
      ),
    )
  } else if (needs.scatter === 'estimate') study.warnings.push('The counts show no body, so no scatter is estimated.')
  if (timing) stages.push(clock.stage('Timing', timingText(timing, scanner.tof?.fwhmPs)))
  const doubts = tailWarnings(made.found, scanner.rings * scanner.ringSpacingMm)
  if (made.found.isBeyondTiming)
    doubts.push(
      'The timing seems further off than can be corrected, so values may be far off. Check the TOF direction, the width of the TOF bins and the stated resolution.',
    )
  study.warnings.push(...doubts)
  const isInAir = study.backgroundPerLor ?? (isPoint && !hasTotal(settings))
  if (!isGuided || !(body ?? isInAir)) return { ...study, stages }
  if (!body) {
    stages.push(
      clock.stage('Attenuation', 'Taken as that of air, since the counts show a point or a line and no body.'),
    )
    const air = new Float32Array(voxelCount(system.grid))
    return { ...study, stages, guide: { muPerMm: air, dispersion: dispersionOf(study), uncertainty: 1 } }
  }

  const map = finerMap(body, system.grid)
  const scale = settings.scaleMu
    ? `${settings.scaleMu} /cm in ${scaleRegion ? 'the scale region' : 'most of the object'}`
    : 'human soft tissue'
  const couch = body.couch
    ? 'with a couch found from the data'
    : study.matter
      ? 'with the given couch'
      : 'with no couch'
  stages.push(clock.stage('Attenuation', `A map fitted together with the activity, scaled to ${scale}, ${couch}.`))
  const guide = {
    muPerMm: withinCircle(map, system),
    activity: startingActivity(body, system.grid, supportImage(system)),
    dispersion: dispersionOf(study),
    uncertainty: doubts.length > 0 ? 1 : uncertaintyOf(body, effectiveCountsOf(study)),
  }
  return { ...study, stages, guide, matter: study.matter ? combined([map, study.matter], (a, b) => a + b) : map }
}
