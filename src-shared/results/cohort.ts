// The table of a sweep of exams, and how its methods agree. The window and the command line share them.
import { z } from 'zod'
import type { Cell } from './csv'

const figure = z.number().optional()
const regionSchema = z.object({
  name: z.string(),
  ml: z.number(),
  mean: figure,
  deviation: figure,
  suvMean: figure,
  suvMax: figure,
  suvPeak: figure,
  doubt: z.string().optional(),
})

const resultSchema = z.object({
  /** Its folder in the sweep's. */
  id: z.string(),
  patient: z.string(),
  /** With the settings that vary. */
  method: z.string(),
  status: z.enum(['finished', 'doubtful', 'partial', 'failed', 'not run']),
  units: z.string().optional(),
  weightKg: figure,
  /** As injected, and decayed to the time of the image. */
  doseMBq: figure,
  decayedMBq: figure,
  /** Without attenuation correction, so that no difference from it means anything. */
  isUncorrected: z.boolean().optional(),
  /** Of an estimated scale: its standard deviation, as a share. */
  uncertainty: figure,
  notes: z.array(z.string()),
  regions: z.array(regionSchema),
})

export const cohortSchema = z.object({ reference: z.string(), results: z.array(resultSchema) })

export type Cohort = z.infer<typeof cohortSchema>
export type CohortResult = z.infer<typeof resultSchema>
export type CohortRegion = z.infer<typeof regionSchema>

export const FIGURE_TITLES = { suvMean: 'SUV mean', suvMax: 'SUV max', suvPeak: 'SUV peak', mean: 'Mean' }
export type FigureName = keyof typeof FIGURE_TITLES

/** What is compared with what: in one region, or in all. */
export interface Against {
  reference: string
  figure: FigureName
  region?: string
}

export interface CohortRow {
  result: CohortResult
  region?: CohortRegion
  status: CohortResult['status']
  /** With the same patient's region in the reference. */
  pair?: { mean: number; percent: number; referenceStatus: CohortResult['status'] }
}

export const methodsOf = ({ results }: Cohort): string[] => [...new Set(results.map(({ method }) => method))]

export function usualAgainst({ reference, results }: Cohort): Against {
  const hasSuv = results.some(({ regions }) => regions.some(({ suvMean }) => suvMean !== undefined))
  return { reference, figure: hasSuv ? 'suvMean' : 'mean' }
}

const statusOf = ({ status }: CohortResult, region?: CohortRegion): CohortResult['status'] =>
  status === 'finished' && region?.doubt ? 'doubtful' : status

/** A result without regions has a row too. */
export function cohortRows({ results }: Cohort, { reference, figure, region: only }: Against): CohortRow[] {
  return results.flatMap((result): CohortRow[] => {
    if (result.regions.length === 0) return [{ result, status: result.status }]
    const other = results.find(({ patient, method }) => patient === result.patient && method === reference)
    const regions = result.regions.filter(({ name }) => only === undefined || name === only)
    return regions.map((region) => {
      const row = { result, region, status: statusOf(result, region) }
      const same = other?.regions.find(({ name }) => name === region.name)
      const [own, theirs] = [region[figure] ?? NaN, same?.[figure] ?? NaN]
      if (!other || other === result || !(own + theirs > 0) || other.units !== result.units) return row
      if (result.isUncorrected || other.isUncorrected) return row
      const mean = (own + theirs) / 2
      return { ...row, pair: { mean, percent: (100 * (own - theirs)) / mean, referenceStatus: statusOf(other, same) } }
    })
  })
}

export const isPairSound = ({ status, pair }: CohortRow): boolean =>
  status === 'finished' && pair?.referenceStatus === 'finished'

export function cohortTable(cohort: Cohort, against: Against): Cell[][] {
  const columns: Record<string, (row: CohortRow) => Cell> = {
    Patient: ({ result }) => result.patient,
    Method: ({ result }) => result.method,
    Region: ({ region }) => region?.name,
    Status: ({ status }) => status,
    'SUV mean': ({ region }) => region?.suvMean,
    'SUV max': ({ region }) => region?.suvMax,
    'SUV peak': ({ region }) => region?.suvPeak,
    'Scale uncertainty (%)': ({ result: { uncertainty } }) => uncertainty && 100 * uncertainty,
    Mean: ({ region }) => region?.mean,
    SD: ({ region }) => region?.deviation,
    Units: ({ result, region }) => region && (result.units ?? 'a.u.'),
    'Volume (ml)': ({ region }) => region?.ml,
    'Weight (kg)': ({ result }) => result.weightKg,
    'Dose (MBq)': ({ result }) => result.decayedMBq,
    'Injected (MBq)': ({ result }) => result.doseMBq,
    [`Difference in ${FIGURE_TITLES[against.figure]} (%)`]: ({ pair }) => pair?.percent,
    Reference: ({ pair }) => pair && against.reference,
    'Reference status': ({ pair }) => pair?.referenceStatus,
    Case: ({ result }) => result.id,
    Notes: ({ result, region }) => [...result.notes, region?.doubt].filter(Boolean).join(' '),
  }
  const rows = cohortRows(cohort, against).map((row) => Object.values(columns).map((cell) => cell(row)))
  return [Object.keys(columns), ...rows]
}

type Point = [mean: number, percent: number]

/** Of one method with the reference. The limits are the bias -+ 1.96 sample SD, and need two pairs. */
export interface Agreement {
  method: string
  /** Those with a pair, as in "4 of 5". */
  patients: string
  sound: Point[]
  /** One of the two results is doubtful or partial. */
  doubtful: Point[]
  bias: number
  limits?: [number, number]
}

export function agreementsOf(cohort: Cohort, against: Against): Agreement[] {
  const all = cohortRows(cohort, against)
  const patientsIn = (results: CohortResult[]): number => new Set(results.map(({ patient }) => patient)).size
  return methodsOf(cohort).flatMap((method): Agreement[] => {
    const rows = all.filter(({ result, pair }) => pair && result.method === method)
    const pointsOf = (some: CohortRow[]): Point[] =>
      some.flatMap(({ pair }) => (pair ? [[pair.mean, pair.percent]] : []))
    const percents = pointsOf(rows).map(([, percent]) => percent)
    if (percents.length === 0) return []
    const bias = percents.reduce((sum, percent) => sum + percent) / percents.length
    const squares = percents.reduce((sum, percent) => sum + (percent - bias) ** 2, 0)
    const reach = 1.96 * Math.sqrt(squares / (percents.length - 1))
    return [
      {
        method,
        patients: `${patientsIn(rows.map(({ result }) => result))} of ${patientsIn(cohort.results)}`,
        sound: pointsOf(rows.filter(isPairSound)),
        doubtful: pointsOf(rows.filter((row) => !isPairSound(row))),
        bias,
        limits: percents.length > 1 ? [bias - reach, bias + reach] : undefined,
      },
    ]
  })
}

export function agreementTable(cohort: Cohort, against: Against): Cell[][] {
  const { reference, figure, region = 'All' } = against
  return [
    [
      ...['Method', 'Reference', 'Figure', 'Regions', 'Patients', 'Pairs', 'Doubtful or partial'],
      ...['Bias (%)', 'Lower limit (%)', 'Upper limit (%)'],
    ],
    ...agreementsOf(cohort, against).map(({ method, patients, sound, doubtful, bias, limits }) => [
      ...[method, reference, FIGURE_TITLES[figure], region, patients, sound.length + doubtful.length, doubtful.length],
      ...[bias, limits?.[0], limits?.[1]],
    ]),
  ]
}
