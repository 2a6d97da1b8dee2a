// The frames of a simulated dynamic scan. Its tracer is trapped as FDG is, so each voxel has a known Ki.
import { InputError } from '../../src-shared/errors'
import type { InputCurve } from '../../src-shared/measure/kinetics'
import { BQ_UNITS, type Dosing } from '../../src-shared/scan/dosing'
import { endOf, type FrameTime, parseSchedule } from '../../src-shared/scan/frames'
import { NUCLIDES, undecayedSeconds } from '../../src-shared/scan/nuclides'
import { patientGrid } from '../../src-shared/scan/placement'
import { type Grid, sumOf } from '../../src-shared/scan/volume'
import { typicalUptake } from '../attenuation/outline'
import { readSchedule } from '../formats/schedule'
import type { ExamPlan } from './exam-plan'
import type { ScanObject } from './scan-object'
import type { ScanPlan } from './scan-plan'

const { halfLifeS, branching } = NUCLIDES['F-18']
const PATIENT = { nuclide: 'F-18', halfLifeS, branching, doseMBq: 250, weightKg: 70 }
/** Soft tissue's Ki in 1/min, its volume of free tracer, and the rate in 1/min at which that follows the blood. */
const [KI, FREE_VOLUME, EXCHANGE] = [0.005, 0.3, 1]
const STEP_S = 0.25
const LONGEST_S = 6 * 3600

/** In Bq/ml: a bolus and two slower exponentials, in the form of Feng et al. (1993). */
function bloodAt(seconds: number): number {
  const minutes = seconds / 60
  const bolus = Math.exp(-4.1 * minutes)
  return (
    1000 *
    (210 * minutes * bolus + 5.5 * (Math.exp(-0.12 * minutes) - bolus) + 5.2 * (Math.exp(-0.01 * minutes) - bolus))
  )
}

/** The blood, its integral over minutes and the free tracer, each as a frame's counts weigh it. */
function levelsIn(frames: FrameTime[]): number[][] {
  const sums = frames.map(() => [0, 0, 0, 0])
  let [integral, free, seconds] = [0, 0, 0]
  function advance(toS: number, sum?: number[]): void {
    const steps = Math.ceil((toS - seconds) / STEP_S)
    for (let step = 0, stepS = (toS - seconds) / steps; step < steps; step++, seconds += stepS) {
      const [blood, weight] = [bloodAt(seconds + stepS / 2), 2 ** (-seconds / halfLifeS)]
      const [more, closer] = [(blood * stepS) / 60, (blood - free) * -Math.expm1((-EXCHANGE * stepS) / 60)]
      if (sum) [blood, integral + more / 2, free + closer / 2, 1].forEach((value, n) => (sum[n] += weight * value))
      integral += more
      free += closer
    }
  }
  frames.forEach((frame, n) => (advance(frame.startS), advance(endOf(frame), sums[n])))
  return sums.map((sum) => sum.slice(0, 3).map((value) => value / sum[3]))
}

/** Each voxel's share of blood, its Ki and its free volume. Ki follows the object's activity. */
function parametersOf(object: ScanObject, plan: ScanPlan): (grid: Grid) => Float32Array[] {
  const { painted } = object
  if (painted)
    return (grid) => [
      painted(({ isBlood }) => Number(Boolean(isBlood)), grid),
      painted(({ isBlood, activity }) => (isBlood ? 0 : KI * activity), grid),
      painted(({ isBlood, activity }) => (isBlood ? 0 : FREE_VOLUME * Math.min(1, activity)), grid),
    ]
  const typical = typicalUptake(object.sample(patientGrid(plan.grid, plan.placement)).activity)
  return (grid) => {
    const uptake = object.sample(grid).activity.map((value) => value / typical)
    return [
      new Float32Array(uptake.length),
      uptake.map((own) => KI * own),
      uptake.map((own) => FREE_VOLUME * Math.min(1, own)),
    ]
  }
}

export interface SeriesPlan extends ExamPlan {
  dosing: Dosing & { frames: FrameTime[] }
  kiOn(grid: Grid): Float32Array
  blood: InputCurve
}

/** The whole is the mean of the frames, as their counts weigh them. The tracer is injected at time 0. */
export function planSeries(single: ScanPlan, schedule: string): SeriesPlan {
  const frames = parseSchedule(readSchedule(schedule).frames)
  const endS = endOf(frames[frames.length - 1])
  if (endS > LONGEST_S)
    throw new InputError(`--frames runs for over ${LONGEST_S / 3600} hours, which is too long for F-18.`)
  const known = new Map<string, Float32Array[]>()
  const parameters = parametersOf(single.object, single)
  function parametersOn(grid: Grid): Float32Array[] {
    const key = JSON.stringify(grid)
    return known.get(key) ?? (known.set(key, parameters(grid)).get(key) as Float32Array[])
  }
  const planOf = (levels: number[]): ScanPlan => ({
    ...single,
    object: {
      ...single.object,
      units: BQ_UNITS,
      sample(grid) {
        const [blood, ki, free] = parametersOn(grid)
        const activity = ki.map((own, voxel) => levels[0] * blood[voxel] + levels[1] * own + levels[2] * free[voxel])
        return { activity, muPerCm: single.object.sample(grid).muPerCm }
      },
    },
  })
  const levels = levelsIn(frames)
  const exposures = frames.map(({ startS, durationS }) => branching * undecayedSeconds(startS, durationS, halfLifeS))
  const timesS = [
    ...Array.from({ length: 180 }, (_, n) => n),
    ...Array.from({ length: Math.max(1, Math.ceil(endS / 20) - 8) }, (_, n) => 180 + 20 * n),
  ]
  return {
    whole: planOf([0, 1, 2].map((term) => sumOf(levels.map((own, n) => own[term] * exposures[n])) / sumOf(exposures))),
    dosing: { ...PATIENT, uptakeS: 0, durationS: endS, frames },
    // The last comes first, since it has the counts that are asked for.
    parts: frames
      .map((time, n) => ({
        plan: planOf(levels[n]),
        ending: `-frame${n + 1}`,
        acquisition: { ...PATIENT, injectionS: 0, ...time },
        exposure: exposures[n],
      }))
      .reverse(),
    kiOn: (grid) => parametersOn(grid)[1],
    blood: { timesS, values: timesS.map(bloodAt) },
  }
}
