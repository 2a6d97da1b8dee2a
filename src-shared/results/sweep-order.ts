// What the window and the request handler tell each other of sweeps.
import { z } from 'zod'
import type { Progress } from '../progress'
import { idSchema, nameSchema } from '../project/project'
import { binningSchema } from '../settings/binning'
import { settingFields } from '../settings/fields'
import { backendSchema, methodSchema, reconstructionSchema } from '../settings/reconstruction'
import type { SweepSummary } from './sweep'

/** The settings that a request may give: none of them names a file. */
export const ORDER_FIELDS = settingFields(reconstructionSchema).filter(
  ({ key, file }) => !file && key !== 'method' && !(key in binningSchema.shape) && !(key in backendSchema.shape),
)

export const sweepOrderSchema = z.object({
  name: nameSchema,
  exams: z.array(idSchema).min(1),
  methods: z.array(methodSchema).min(1),
  settings: z.record(z.string(), z.unknown()).default({}),
})
export type SweepOrder = z.infer<typeof sweepOrderSchema>

/** What an exam's folder holds, for people. */
export interface ExamSurvey {
  name: string
  scans: number
  weightKg?: number
  doseMBq?: number
  hasInjectionTime: boolean
  maps: string[]
  labels: string[]
  faults: string[]
}

/** It goes by its id in an order. */
export type OfferedExam = ExamSurvey & { id: string }

export interface SweepEntry {
  id: string
  name: string
  cases: number
  finished: number
  running?: { title?: string; progress?: Progress }
}

export interface SweepState extends SweepEntry {
  folder: string
  summary?: SweepSummary
  /** Why it has ended before its last case. */
  error?: string
}
