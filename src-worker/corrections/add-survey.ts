// Runs a survey if a scan needs one, and adds what it finds to the study: randoms, scatter, and a map to guide the method.
import { InputError } from '../../src-shared/errors'
import { hasTotal } from '../../src-shared/results/comparison'
import { type CylindricalScanner, type EnergyWindow, USUAL_WINDOW } from '../../src-shared/scan/scanner'
import { sumOf } from '../../src-shared/scan/volume'
import type { CorrectionSettings } from '../../src-shared/settings/parts'
import { estimatesScale } from '../../src-shared/settings/reconstruction'
import { formatPercent } from '../../src-shared/text'
import type { Body } from '../attenuation/body/body'
import type { JobControl } from '../control'
import { dispersionOf } from '../study/noise'
import { withAirGuide, withGuide } from './add-guide'
import { withBackground, withRandoms } from './add-randoms'
import { tailWarnings } from './check-tails'
import type { CorrectedStudy } from './corrected-study'
import { type Sketch, sketchOf } from './guide'
import { scatterInCounts } from './in-counts'
import { type Learned, learnedAfter, learnedMap } from './learned/learned-map'
import { shapedRandoms } from './randoms/shapes'
import { StageClock } from './stage-clock'
import { Mashing } from './survey/mashing'
import { type Staging, survey } from './survey/survey'
import { BEYOND_TIMING, withTiming } from './timing/add-timing'
import { readCalibration } from './timing/calibration'
import { timedSurvey, type TimedSurvey, type TimingAids } from './timing/timed-survey'

/** Surveys that are made already, so that the methods of a comparison share one. */
export type Surveys = Map<string, { found: TimedSurvey; clock: StageClock; learned?: Learned }>

export interface SurveyControl extends JobControl {
  sketched?(sketch: Sketch): void
}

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
    wantsMap: isGuided && Boolean(study.measurement.background ?? study.matter),
  } as const
  const isNeeded = (hasTof || hasMap) && (scatter !== 'none' || needs.findsRandoms || needs.wantsMap)
  // An object whose attenuation is given is no patient.
  const isLearning = isGuided && settings.learnedMap !== 'none' && !settings.scaleMu
  return { needs, isNeeded, isGuided, isLearning }
}

async function surveyOf(
  study: CorrectedStudy,
  scanner: CylindricalScanner,
  settings: CorrectionSettings,
  mashing: Mashing,
  clock: StageClock,
  { sketched }: SurveyControl,
): Promise<TimedSurvey> {
  const { needs, isLearning, isGuided } = needsOf(study, settings)
  const { system, measurement, scaleRegion, inputs, frame } = study
  const aids: TimingAids = {
    given: inputs.timingFrom && (await readCalibration(inputs.timingFrom, scanner)),
    betterMeans: isLearning
      ? async (scan, body) => {
          const { taken } = await learnedMap(scan, body, frame.placement)
          return taken && scan.meansOf(taken.activity, taken.factors)
        }
      : undefined,
  }
  const counts = mashing.bins(measurement.counts)
  const problem = {
    ...needs,
    scanner,
    window: needs.scatter === 'none' ? USUAL_WINDOW : windowOf(study, settings),
    choice: settings,
    data: {
      geometry: mashing.geometry,
      countsPerMm: system.countsPerMm,
      counts,
      efficiency: mashing.lors(measurement.efficiency),
      dispersion: dispersionOf(study),
    },
    known: mashing.background(measurement.background),
    fixed: study.matter,
    sketched: (body: Body) => isGuided && sketched?.(sketchOf(body, system.grid, study.matter)),
    reference: {
      muPerMm: settings.scaleMu && settings.scaleMu / 10,
      region: scaleRegion && { grid: system.grid, values: scaleRegion },
    },
  }
  const staged: Staging = (...round) => clock.round(...round)
  return needs.checksTiming ? timedSurvey(problem, staged, aids) : survey(problem, staged)
}

export async function addSurvey(
  start: CorrectedStudy,
  scanner: CylindricalScanner,
  settings: CorrectionSettings,
  control: SurveyControl,
  surveys: Surveys,
): Promise<CorrectedStudy> {
  const { needs, isNeeded, isGuided, isLearning } = needsOf(start, settings)
  if (!isNeeded) return start
  const { system, measurement, frame } = start
  const mashing = new Mashing(system.geometry)
  const key = JSON.stringify([needs, Boolean(start.scaleRegion)])
  let made = surveys.get(key)
  if (!made) {
    const clock = new StageClock(control)
    surveys.set(key, (made = { clock, found: await surveyOf(start, scanner, settings, mashing, clock, control) }))
  }
  const { clock, found } = made
  const { background, body, isPoint } = found
  let study = start
  if (background.randomsWeights) {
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
  const stages = [...study.stages]
  if (body && (background.scatter || isGuided)) stages.push(clock.stage('Outline', 'The skin, from the activity.'))
  if (background.scatter) {
    const scatter = scatterInCounts(background.scatter, system, measurement.efficiency)
    const share = scatter.sum / (study.counts.total - sumOf(study.randoms ?? []))
    const window = windowOf(study, settings)
    const level = background.scatterLevel.toFixed(2)
    study = { ...withBackground(study, scatter.source, scatter.sum), scatter }
    stages.push(
      clock.stage(
        'Scatter',
        `${formatPercent(share)} of the counts without randoms, by photon transport through the ${needs.given === 'map' ? 'given' : 'estimated'} map ` +
          `for ${window.lowKev} to ${window.highKev} keV at ${formatPercent(window.resolution)}, times ${level} to fit the tails.`,
      ),
    )
  } else if (needs.scatter === 'estimate') study.warnings.push('The counts show no body, so no scatter is estimated.')
  study = withTiming({ ...study, stages }, found, mashing, clock)
  const doubts = tailWarnings(found, scanner.rings * scanner.ringSpacingMm)
  if (found.isBeyondTiming) doubts.push(BEYOND_TIMING)
  study.warnings.push(...doubts)
  if (!isGuided) return study
  if (!body)
    return study.measurement.background || (isPoint && !hasTotal(settings)) ? withAirGuide(study, clock) : study
  const learn = async (): Promise<Learned> =>
    (made.learned = await learnedAfter(found, body, frame.placement, settings))
  if (isLearning && !made.learned) await clock.round('Learned map', 1, learn)
  const findings = { body, learned: isLearning ? made.learned : undefined, isDoubtful: doubts.length > 0 }
  return withGuide(study, findings, settings, clock)
}
