// When and where counts were taken, and of what. A file may state any part of it.
import { z } from 'zod'
import { formatNumber } from '../text'

const positive = z.number().positive()

export const acquisitionSchema = z
  .strictObject({
    /** From the exam's start. */
    startS: z.number(),
    durationS: positive,
    /** The time of day at which `startS` is 0, where each bed counts from a time of its own. */
    clockS: z.number(),
    /** How far along the scanner's z its centre lies in the patient. */
    bedPositionMm: z.number(),
    /** The counts that there would be without dead time, over those that there are. */
    deadTimeFactor: z.number().min(1),
    /** Of a list's events. */
    keptShare: positive.max(1),
    nuclide: z.string().max(40),
    halfLifeS: positive,
    branching: positive.max(1),
    doseMBq: positive,
    /** On the clock of `startS`. */
    injectionS: z.number(),
    weightKg: positive,
    /** As --calibration. */
    bqCalibration: positive,
  })
  .partial()

export type Acquisition = z.infer<typeof acquisitionSchema>

/** Without the keys that have no value, and undefined if none has. */
export function stated<Facts extends object>(facts: Facts): Facts | undefined {
  const entries = Object.entries(facts).filter(([, value]) => value !== undefined)
  return entries.length > 0 ? (Object.fromEntries(entries) as Facts) : undefined
}

const amount = (value: number | undefined, unit: string): string | undefined =>
  value === undefined ? undefined : `${formatNumber(value, 6)} ${unit}`.trim()

/** For people. */
export function acquisitionRows(facts: Acquisition = {}): [label: string, text: string | undefined][] {
  const { startS = 0, injectionS } = facts
  return [
    ['Start', amount(facts.startS, 's')],
    ['Duration', amount(facts.durationS, 's')],
    ['Bed position', amount(facts.bedPositionMm, 'mm')],
    ['Dead-time factor', amount(facts.deadTimeFactor, '')],
    ['Nuclide', facts.nuclide],
    ['Half-life', amount(facts.halfLifeS, 's')],
    ['Dose', amount(facts.doseMBq, 'MBq')],
    ['Uptake time', injectionS === undefined ? undefined : `${formatNumber((startS - injectionS) / 60)} min`],
    ['Weight', amount(facts.weightKg, 'kg')],
    ['Bq/ml factor', amount(facts.bqCalibration, '')],
  ]
}
