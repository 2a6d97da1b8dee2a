// What an image of activity needs for its SUV, and the units that it can be changed between.
import { z } from 'zod'
import { frameTimeSchema, MAX_FRAMES } from './frames'

const positive = z.number().positive()

/** The values are corrected for decay to the exam's start. */
export const dosingSchema = z
  .object({
    nuclide: z.string().max(40),
    halfLifeS: positive,
    branching: positive.max(1),
    /** At the injection. */
    doseMBq: positive,
    /** From the injection to the exam's start. */
    uptakeS: z.number(),
    weightKg: positive,
    /** From that start to the end of the last bed. */
    durationS: positive,
    beds: z.int().min(1),
    frames: z.array(frameTimeSchema).min(1).max(MAX_FRAMES),
    /** The method, and what it took the attenuation from. */
    method: z.string().max(100),
    /** By DICOM's terms, such as ATTN. */
    corrected: z.array(z.string().regex(/^[A-Z]{1,16}$/)),
    /** Why the values may be wrong, in a few words. */
    doubt: z.string().max(200),
  })
  .partial()

export type Dosing = z.infer<typeof dosingSchema>

/** What travels with an image's values. */
export interface Units {
  units?: string
  dosing?: Dosing
}

/** For a series' mean, or for one of its frames alone. */
export const ofOneImage = ({ frames: _, ...rest }: Dosing): Dosing => rest

export const [BQ_UNITS, SUV_UNITS] = ['Bq/ml', 'SUV (g/ml)']

/** What is left of the dose at the exam's start. */
export function remainingBq({ doseMBq, uptakeS, halfLifeS }: Dosing = {}): number | undefined {
  if (!doseMBq || uptakeS === undefined || (uptakeS !== 0 && !halfLifeS)) return undefined
  return 1e6 * doseMBq * 2 ** (-uptakeS / (halfLifeS ?? 1))
}

const BQ_PER_ML: Record<string, number | undefined> = { 'bq/ml': 1, bqml: 1, 'kbq/ml': 1e3, 'mbq/ml': 1e6 }
export const bqPerMlOf = (units = ''): number | undefined => BQ_PER_ML[units.toLowerCase().replace(/cc$/, 'ml')]
/** By body weight. */
export const isSuv = (units = ''): boolean => /^(suv( \(g\/ml\)|bw)?|g\/?ml)$/i.test(units)

/** The body-weight SUV of one of these units. */
export function suvPerUnit(units: string | undefined, dosing: Dosing = {}): number | undefined {
  const [bqPerMl, bq] = [bqPerMlOf(units), remainingBq(dosing)]
  return bqPerMl && bq && dosing.weightKg ? (1000 * dosing.weightKg * bqPerMl) / bq : undefined
}

/** From the dosing, or from the factor that a header has given for some units. */
export function suvPerBqMlOf(image: Units & { suvPerUnit?: number; suvPerBqMl?: number }): number | undefined {
  return (
    suvPerUnit(BQ_UNITS, image.dosing) ??
    image.suvPerBqMl ??
    (Number(image.suvPerUnit) / Number(bqPerMlOf(image.units)) || undefined)
  )
}

/**
 * What turns values into other units of activity: undefined if they are of different kinds, so that a change can only
 * be a new label, and NaN if it takes an SUV's factor that is not known. `suvPerBqMl` is that factor.
 */
export function conversionOf(from: string | undefined, to: string, suvPerBqMl = NaN): number | undefined {
  if (isSuv(from) && isSuv(to)) return 1
  const [before, after] = [from, to].map((units) => (isSuv(units) ? 1 / suvPerBqMl : bqPerMlOf(units)))
  return before === undefined || after === undefined ? undefined : before / after
}
