// From what the headers and the settings say of time, nuclide and dose, to the scale of each bed and the units.
import { InputError } from '../../../src-shared/errors'
import type { Stage } from '../../../src-shared/results/report'
import { type Acquisition, acquisitionSchema, stated } from '../../../src-shared/scan/acquisition'
import { BQ_UNITS, bqPerMlOf, type Dosing, suvPerUnit } from '../../../src-shared/scan/dosing'
import { NUCLIDES, nuclideNamed, undecayedSeconds } from '../../../src-shared/scan/nuclides'
import { defaultGrid } from '../../../src-shared/scan/placement'
import { countsPerMm, type SinogramHeader } from '../../../src-shared/scan/sinogram'
import type { ExamSettings } from '../../../src-shared/settings/exam'
import { flagOf } from '../../../src-shared/settings/fields'
import { counted, formatNumber, namesText } from '../../../src-shared/text'

export interface NamedHeader extends SinogramHeader {
  name: string
}

export interface Quantities {
  /** What each bed's header is to say in place of its own. */
  scales: Pick<SinogramHeader, 'calibration' | 'lengthUnit' | 'units'>[]
  /** Where it gives Bq/ml. */
  calibration?: number
  dosing?: Dosing
  stage?: Stage
}

const LISTS = {
  bedPositions: 'bedPositionMm',
  starts: 'startS',
  durations: 'durationS',
  deadTimeFactors: 'deadTimeFactor',
} as const
const OF_EXAM = {
  halfLifeS: 'half-lives',
  branching: 'branchings',
  doseMBq: 'doses',
  weightKg: 'weights',
  bqCalibration: 'calibration factors',
} as const
const DAY_S = 86400

/** On one clock, where each counts from a time of day of its own. */
function onOneClock(beds: NamedHeader[]): Acquisition[] {
  const all = beds.map(({ acquisition = {} }) => acquisition)
  const laterS = all.map(({ clockS = NaN }) => ((clockS - Number(all[0].clockS) + 1.5 * DAY_S) % DAY_S) - DAY_S / 2)
  if (beds.length === 1 || laterS.some(Number.isNaN)) return all
  return all.map(({ startS = 0, injectionS, ...rest }, n) => {
    const offsetS = laterS[n] - Math.min(...laterS)
    return {
      ...rest,
      startS: startS + offsetS,
      injectionS: injectionS === undefined ? undefined : injectionS + offsetS,
    }
  })
}

/** Those of the headers, overruled by the settings. */
export function acquisitionsOf(beds: NamedHeader[], settings: ExamSettings): Acquisition[] {
  const all = onOneClock(beds).map((own) => ({ ...own }))
  for (const [key, field] of Object.entries(LISTS)) {
    const values = settings[key as keyof typeof LISTS]?.split(',').map(Number)
    if (values && values.length !== beds.length)
      throw new InputError(
        `${flagOf(key)} has ${counted(values.length, 'number')} for ${counted(beds.length, 'bed')}: ${namesText(beds.map(({ name }) => name))}.`,
      )
    values?.forEach((value, n) => {
      const { error } = acquisitionSchema.shape[field].safeParse(value)
      if (error) throw new InputError(`${flagOf(key)} cannot be ${value} (${error.issues[0].message}).`)
      all[n][field] = value
    })
  }
  const { nuclide, halfLife, branching, weight, dose, calibration } = settings
  return all.map((own) => {
    const named = nuclideNamed(nuclide ?? own.nuclide)
    const known = named && NUCLIDES[named]
    return {
      ...own,
      nuclide: named ?? own.nuclide,
      halfLifeS: halfLife ?? (nuclide ? undefined : own.halfLifeS) ?? known?.halfLifeS,
      branching: branching ?? (nuclide ? undefined : own.branching) ?? known?.branching,
      doseMBq: dose ?? own.doseMBq,
      weightKg: weight ?? own.weightKg,
      bqCalibration: calibration ?? own.bqCalibration,
    }
  })
}

/** What holds for the whole exam, from any bed that states it. */
function commonOf(beds: NamedHeader[], all: Acquisition[]): Acquisition {
  for (const [field, what] of Object.entries(OF_EXAM) as [keyof typeof OF_EXAM, string][]) {
    const first = all.findIndex((own) => own[field])
    const other = all.findIndex((own) => Math.abs(Number(own[field]) / Number(all[first]?.[field]) - 1) > 0.01)
    if (other >= 0)
      throw new InputError(
        `${beds[first].name} and ${beds[other].name} state different ${what}, ${all[first][field]} and ${all[other][field]}. Are they of one exam?`,
      )
  }
  return Object.assign({}, ...all.toReversed().map(stated))
}

/** For each bed: the positrons that it has had time to count, for one Bq at the exam's start. */
function exposuresOf(
  beds: NamedHeader[],
  all: Acquisition[],
  common: Acquisition,
  needsTime: boolean,
  warnings: string[],
): number[] {
  const untimed = beds.filter((_, n) => !all[n].durationS).map(({ name }) => name)
  if (untimed.length > 0 && (needsTime || untimed.length < beds.length))
    throw new InputError(
      `${namesText(untimed)} states no duration, which ${needsTime ? 'Bq/ml' : 'the other beds'} need. Give --durations.`,
    )
  if (untimed.length > 0) warnings.push('The beds state no durations, and are taken as equally long. Give --durations.')
  const starts = all.map(({ startS }) => startS)
  const hasStarts = beds.length === 1 || (!starts.includes(undefined) && new Set(starts).size > 1)
  if (!hasStarts)
    warnings.push(
      'The beds do not state when they started, so the decay between them is not corrected: a bed that is 10 minutes later reads ' +
        `${Math.round(100 - 100 * 2 ** (-600 / Number(common.halfLifeS)))}% low. Give --starts.`,
    )
  return all.map(({ startS = 0, durationS = 1, deadTimeFactor = 1, keptShare = 1 }, n) => {
    const seconds = undecayedSeconds(hasStarts ? startS : 0, durationS, Number(common.halfLifeS))
    if (!(seconds > 1e-6 * durationS && seconds < 1e6 * durationS))
      throw new InputError(
        `${beds[n].name} lies over 20 half-lives from the exam's start. Check --starts and the nuclide.`,
      )
    return (seconds * Number(common.branching) * keptShare) / deadTimeFactor
  })
}

function dosingOf(all: Acquisition[], common: Acquisition, settings: ExamSettings, warnings: string[]): Dosing {
  const { nuclide, halfLifeS, branching, doseMBq, weightKg, injectionS } = common
  let uptakeS = settings.uptakeTime === undefined ? injectionS && -injectionS : 60 * settings.uptakeTime
  if (uptakeS === undefined && settings.dose) {
    warnings.push("No uptake time is given, so the dose is taken as decayed to the exam's start. Give --uptake-time.")
    uptakeS = 0
  }
  const durationS = Math.max(...all.map(({ startS = 0, durationS = NaN }) => startS + durationS))
  const beds = all.length
  return (
    stated({
      nuclide,
      halfLifeS,
      branching,
      doseMBq,
      uptakeS,
      weightKg,
      beds,
      durationS: durationS > 0 ? durationS : undefined,
    }) ?? {}
  )
}

function suvText(units: string | undefined, dosing: Dosing): string {
  const factor = suvPerUnit(units, dosing)
  if (factor)
    return `An SUV of 1 is ${formatNumber(1 / factor)} ${units}, for ${dosing.weightKg} kg and ${formatNumber(Number(dosing.doseMBq))} MBq at ${formatNumber(Number(dosing.uptakeS) / 60)} min before the start.`
  const lacking = [
    !bqPerMlOf(units) && '--calibration',
    !dosing.weightKg && '--weight',
    !dosing.doseMBq && '--dose',
    dosing.uptakeS === undefined && '--uptake-time',
    dosing.uptakeS && !dosing.halfLifeS && '--nuclide',
  ]
  return `An SUV needs ${new Intl.ListFormat('en-GB').format(lacking.filter((flag) => typeof flag === 'string'))}.`
}

/** A single scan keeps its header's scale, unless it is given a calibration. `all` are from `acquisitionsOf`. */
export function quantitiesOf(
  beds: NamedHeader[],
  all: Acquisition[],
  settings: ExamSettings,
  warnings: string[],
  isExam = beds.length > 1,
): Quantities {
  const common = commonOf(beds, all)
  const { cylinderActivity } = settings
  const calibration = cylinderActivity ? undefined : isExam ? common.bqCalibration : settings.calibration
  // A header with units of its own has the time in its calibration.
  const isTimed = Boolean(calibration ?? cylinderActivity) || (isExam && beds.some(({ units }) => !units))
  const isDosed = [settings.weight, settings.dose, settings.uptakeTime].some((value) => value !== undefined)
  const units = calibration ? BQ_UNITS : isTimed ? undefined : beds[0].units
  if (!isTimed) {
    const unused = (['starts', 'durations', 'deadTimeFactors'] as const).find((key) => settings[key])
    if (unused) warnings.push(`${flagOf(unused)} has no effect without --calibration.`)
    const scales = beds.map(({ calibration, lengthUnit }) => ({ calibration, lengthUnit, units }))
    if (!isDosed) return { scales }
    const dosing = dosingOf(all, common, settings, warnings)
    return { scales, dosing, stage: { name: 'Units', detail: suvText(units, dosing), seconds: 0 } }
  }
  if (!common.halfLifeS || !common.branching) {
    if (common.nuclide ?? common.halfLifeS ?? common.branching)
      throw new InputError(
        `The nuclide ${common.nuclide ?? 'that is given'} needs both --half-life and --branching, or else --nuclide.`,
      )
    warnings.push('No nuclide is stated, so decay and branching are those of F-18. Give --nuclide.')
    Object.assign(common, {
      nuclide: 'F-18',
      halfLifeS: NUCLIDES['F-18'].halfLifeS,
      branching: NUCLIDES['F-18'].branching,
    })
  }
  const exposures = exposuresOf(beds, all, common, Boolean(calibration ?? cylinderActivity), warnings)
  // A calibration must hold for any voxels, so STIR's unit of length is that of the default grid.
  const scales = beds.map((bed, n) => ({
    calibration: (countsPerMm(bed, defaultGrid(bed.scanner)) * exposures[n]) / (calibration ?? 1),
    lengthUnit: 'mm' as const,
    units,
  }))
  const dosing = dosingOf(all, common, settings, warnings)
  const hasDeadTime = all.every(({ deadTimeFactor }) => deadTimeFactor)
  const detail = [
    calibration
      ? `Bq/ml at the exam's start, with a calibration of ${formatNumber(calibration, 6)},`
      : 'In no unit, but',
    `corrected for duration and for the decay of ${common.nuclide ?? 'the nuclide'} (${formatNumber(Number(common.halfLifeS), 6)} s, branching ${common.branching}).`,
    hasDeadTime
      ? 'Dead time is corrected by its factors.'
      : `Dead time is not corrected, since ${all.some(({ deadTimeFactor }) => deadTimeFactor) ? 'not every bed has a' : 'there is no'} factor for it: high count rates read low.`,
    ...(cylinderActivity ? [] : [suvText(units, dosing)]),
  ].join(' ')
  const corrected = ['DECY', ...(hasDeadTime ? ['DTIM'] : []), ...(calibration ? ['DCAL'] : [])]
  return { scales, calibration, dosing: { ...dosing, corrected }, stage: { name: 'Units', detail, seconds: 0 } }
}
