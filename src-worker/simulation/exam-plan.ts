// The beds of a simulated exam: where and when each is counted, and what the activity is in Bq/ml.
import { InputError } from '../../src-shared/errors'
import type { Acquisition } from '../../src-shared/scan/acquisition'
import { layoutOf } from '../../src-shared/scan/beds'
import { BQ_UNITS, bqPerMlOf, type Dosing, suvPerUnit } from '../../src-shared/scan/dosing'
import { NUCLIDES, undecayedSeconds } from '../../src-shared/scan/nuclides'
import { formatNumber } from '../../src-shared/text'
import type { ScanPlan } from './scan-plan'

const [OVERLAP, BED_S, MOVE_S] = [0.35, 120, 10]
const { halfLifeS, branching } = NUCLIDES['F-18']
/** An object that is not in Bq/ml is taken to be in SUV, of this patient. */
const PATIENT = { nuclide: 'F-18', halfLifeS, branching, doseMBq: 250, uptakeS: 3600, weightKg: 70 }

export interface ExamPlan {
  /** With the scanner that is as long as all beds. */
  whole: ScanPlan
  dosing: Dosing
  /** Beds or frames, with the endings of their names. `exposure` is the positrons in its time, for one Bq at the exam's start. */
  parts: { plan: ScanPlan; ending: string; acquisition: Acquisition; exposure: number }[]
}

export function planExam(single: ScanPlan, beds: number): ExamPlan {
  const { scanner, placement, object: given } = single
  if (scanner.kind !== 'cylindrical' || scanner.rings < 4)
    throw new InputError('Several beds need a ring scanner. Choose --scanner ring, or a named scanner.')
  const stepMm = Math.round((1 - OVERLAP) * (scanner.rings - 1)) * scanner.ringSpacingMm
  const lengthMm = given.extent.maxSlices * given.extent.sliceMm
  if ((beds - 1) * stepMm > lengthMm)
    throw new InputError(
      `--beds is ${beds}, but the object has room for ${Math.floor(lengthMm / stepMm) + 1}, at ${formatNumber(stepMm)} mm apart.`,
    )
  const gain = bqPerMlOf(given.units) ?? 1 / Number(suvPerUnit(BQ_UNITS, PATIENT))
  const object: ScanPlan['object'] = {
    ...given,
    units: BQ_UNITS,
    sample(grid) {
      const { activity, muPerCm } = given.sample(grid)
      return { activity: activity.map((value) => gain * value), muPerCm }
    },
  }
  const dosing: Dosing = bqPerMlOf(given.units) ? { nuclide: PATIENT.nuclide, halfLifeS, branching } : PATIENT
  const { uptakeS, ...facts } = dosing
  const positionsMm = Array.from({ length: beds }, (_, n) => ((beds - 1) / 2 - n) * stepMm)
  const [x, y, z] = placement.centreMm
  return {
    whole: { ...single, object, scanner: layoutOf(scanner, placement, positionsMm).scanner },
    dosing,
    // From the head down.
    parts: positionsMm.map((bedPositionMm, n) => {
      const startS = n * (BED_S + MOVE_S)
      return {
        plan: { ...single, object, placement: { ...placement, centreMm: [x, y, z + bedPositionMm] } },
        ending: `-bed${n + 1}`,
        acquisition: { ...facts, injectionS: uptakeS && -uptakeS, startS, durationS: BED_S, bedPositionMm },
        exposure: branching * undecayedSeconds(startS, BED_S, halfLifeS),
      }
    }),
  }
}
