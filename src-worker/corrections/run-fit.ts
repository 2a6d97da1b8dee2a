// What a study and its settings ask of the joint fit.
import { InputError } from '../../src-shared/errors'
import { hasTotal } from '../../src-shared/results/comparison'
import { type EnergyWindow, USUAL_WINDOW } from '../../src-shared/scan/scanner'
import { sumOf } from '../../src-shared/scan/volume'
import type { CorrectionSettings } from '../../src-shared/settings/parts'
import { estimatesScale } from '../../src-shared/settings/reconstruction'
import type { JobControl } from '../control'
import { fitJointly, type JointProblem, type Staging } from '../joint/fit'
import type { Mashing } from '../joint/mashing'
import { type Learned, learnedPrior } from '../joint/priors/learned'
import { supportImage } from '../projection/support'
import { dispersionOf } from '../study/noise'
import { hasScalePerSlice } from '../study/total'
import { crystalMmOf } from '../transport/energy'
import { lengthShareOf } from './check-tails'
import type { CorrectedStudy } from './corrected-study'
import { type Sketch, sketchOf } from './map-prior'
import { StageClock } from './stage-clock'
import { readCalibration } from './timing/calibration'
import { timedFit, type TimedFit } from './timing/timed-fit'

export interface Fitted {
  found: TimedFit
  clock: StageClock
  learned?: Learned
}

/** Joint fits that are made already, so that the methods of a comparison share one. */
export type Fits = Map<string, Fitted>

export interface FitControl extends JobControl {
  sketched?(sketch: Sketch): void
}

export function windowOf({ sinogram }: Pick<CorrectedStudy, 'sinogram'>, settings: CorrectionSettings): EnergyWindow {
  const stated = { ...USUAL_WINDOW, ...sinogram.energy }
  const { energyLow: lowKev = stated.lowKev, energyHigh: highKev = stated.highKev, energyResolution } = settings
  if (!(lowKev < 511 && highKev > 511)) {
    throw new InputError(
      `The energy window from ${lowKev} to ${highKev} keV does not hold 511 keV. Give --energy-low and --energy-high.`,
    )
  }
  return { lowKev, highKev, resolution: energyResolution ? energyResolution / 100 : stated.resolution }
}

type Needs = Pick<JointProblem, 'scatter' | 'findsRandoms' | 'given' | 'wantsMap'> &
  Record<'checksTiming' | 'isLearning', boolean>

/** What the settings ask of the joint fit, if anything. */
export function needsOf(
  study: CorrectedStudy,
  settings: CorrectionSettings,
): { needs: Needs; isNeeded: boolean; hasMapPrior: boolean } {
  const { method, solver } = settings
  const { total, system, sinogram } = study
  const isRing = sinogram.scanner.kind === 'cylindrical'
  const hasWhole = Boolean(study.givenBackground)
  const hasMap = Boolean(study.muPerMm)
  const isAutomatic =
    isRing && solver === 'fast' && !hasWhole && settings.scatter !== 'none' && !sinogram.corrected?.includes('scatter')
  const scatter = settings.scatter === 'estimate' ? 'estimate' : isAutomatic ? 'auto' : 'none'
  const hasTof = system.geometry.tof !== null
  const hasMapPrior = estimatesScale(settings) || (solver === 'fast' && method !== 'osem' && hasTotal(settings))
  const lacksScale = estimatesScale(settings) && (!total || (total.sums.length === 1 && hasScalePerSlice(system)))
  const needs = {
    scatter,
    findsRandoms: isRing && hasTof && !hasWhole && !study.givenRandoms && (solver === 'fast' || scatter === 'estimate'),
    given: hasMap ? 'map' : study.knownMap || settings.couch === 'none' ? 'couch' : 'nothing',
    checksTiming: isRing && solver === 'fast' && settings.timing !== 'stated',
    wantsMap: lacksScale || (hasMapPrior && Boolean(study.measurement.background ?? study.knownMap ?? study.priorMap)),
    // An object whose attenuation is given is no patient.
    isLearning: hasMapPrior && settings.learnedMap === 'auto' && !settings.scaleMu,
  } as const
  const isNeeded = (hasTof || hasMap) && (scatter !== 'none' || needs.findsRandoms || needs.wantsMap)
  return { needs, isNeeded, hasMapPrior }
}

/** One total over the voxels that it holds for. */
function totalOf({ total, system }: CorrectedStudy): JointProblem['total'] {
  if (!total) return undefined
  const voxelMm3 = system.grid.spacingMm.reduce((a, b) => a * b)
  const values = (total.mask ?? supportImage(system)).map((inside) => inside / voxelMm3)
  return { sum: sumOf(total.sums), weights: { grid: system.grid, values } }
}

/** The simulated scatter is as good as what is known of the scanner. */
function levelOf({ sinogram }: CorrectedStudy, settings: CorrectionSettings): JointProblem['level'] {
  const { scanner } = sinogram
  if (settings.scatterLevel) return { usual: settings.scatterLevel, trust: 'calibrated' }
  const hasWindow = Boolean(settings.energyLow ?? sinogram.energy?.lowKev)
  const isLong = lengthShareOf(scanner) >= 1
  const hasDepth = scanner.kind === 'cylindrical' && crystalMmOf(scanner) !== undefined
  return { usual: 1, trust: hasWindow && isLong && hasDepth ? 'described' : 'unknown' }
}

export async function fitOf(
  study: CorrectedStudy,
  settings: CorrectionSettings,
  mashing: Mashing,
  control: FitControl,
): Promise<Fitted> {
  const { needs, hasMapPrior } = needsOf(study, settings)
  const { system, measurement, scaleRegion, inputs, frame } = study
  const { scanner } = study.sinogram
  const calibration =
    inputs.timingFrom && scanner.kind === 'cylindrical' ? await readCalibration(inputs.timingFrom, scanner) : undefined
  const data = {
    geometry: mashing.geometry,
    countsPerMm: system.countsPerMm,
    counts: mashing.bins(measurement.counts),
    efficiency: mashing.lors(measurement.efficiency),
    dispersion: dispersionOf(study),
  }
  const clock = new StageClock(control)
  let learned: Learned | undefined
  const problem: JointProblem = {
    ...needs,
    scanner,
    window: needs.scatter === 'none' ? USUAL_WINDOW : windowOf(study, settings),
    choice: settings,
    acquisitions: [{ data, known: mashing.background(measurement.background) }],
    fixed: study.knownMap,
    priorMap: study.priorMap,
    sketched: (body) => hasMapPrior && control.sketched?.(sketchOf(body, system.grid, study.knownMap)),
    reference: {
      muPerMm: settings.scaleMu && settings.scaleMu / 10,
      region: scaleRegion && { grid: system.grid, values: scaleRegion },
    },
    total: totalOf(study),
    level: levelOf(study, settings),
    async lastPrior(body, contrast) {
      if (needs.isLearning)
        await clock.round('Learned map', 1, async () => (learned = await learnedPrior(body, contrast, frame.placement)))
      return learned?.taken?.prior
    },
  }
  const staged: Staging = (...round) => clock.round(...round)
  const found = await (needs.checksTiming ? timedFit(problem, staged, calibration) : fitJointly(problem, staged))
  return { found, clock, learned }
}
