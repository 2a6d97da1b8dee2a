// project.json. Everything that a project refers to lies inside its folder, under a name that follows from an id.
import { z } from 'zod'
import type { Grid } from '../scan/volume'
import { doseSchema, nemaRatioSchema } from '../settings/measuring'
import { reconstructionSchema } from '../settings/reconstruction'
import type { Description } from './description'

export const PROJECT_FORMAT_VERSION = 1
export const PROJECT_FILE = 'project.json'

export const idSchema = z.string().regex(/^[a-z0-9]{8,32}$/)
const MAX_NAME_LENGTH = 200
export const nameSchema = z.string().trim().min(1).max(MAX_NAME_LENGTH)
const pointSchema = z.tuple([z.number(), z.number(), z.number()]).readonly()
const gridSchema: z.ZodType<Grid> = z.object({
  size: pointSchema,
  spacingMm: pointSchema,
  originMm: pointSchema,
  axes: z.tuple([pointSchema, pointSchema, pointSchema]).readonly(),
})

/** What a source is used as, and how people call that. */
export const ROLES = {
  counts: 'Measured counts',
  delayeds: 'Delayeds',
  randoms: 'Expected randoms',
  background: 'Background',
  efficiency: 'Efficiency',
  norm: 'Normalisation (1 / efficiency)',
  additive: 'Additive term of STIR or PETRIC',
  'stir-mult': 'STIR mult (norm / attenuation)',
  'sirf-mult': 'SIRF mult factors (1 / mult)',
  'ct-factors': 'Attenuation factors from CT',
  'ct-background': 'Background from CT',
  'ct-additive': 'Additive term from CT',
  timing: 'Timing calibration',
  activity: 'Activity image',
  ct: 'CT',
  mu: 'Attenuation map',
  'hardware-mu': 'Couch or other hardware',
  mask: 'Mask',
  labels: 'Regions (labels)',
  'attenuation-sinogram': 'Attenuation sinogram',
  other: 'Something else',
} as const
export type Role = keyof typeof ROLES
export const roleSchema = z.enum(Object.keys(ROLES) as [Role, ...Role[]])

export const ROLES_OF_KIND: Record<Description['kind'], Role[]> = {
  sinogram: [
    'counts',
    'delayeds',
    'randoms',
    'background',
    'efficiency',
    'norm',
    'additive',
    'stir-mult',
    'sirf-mult',
    'ct-factors',
    'ct-background',
    'ct-additive',
    'other',
  ],
  image: ['activity', 'ct', 'mu', 'hardware-mu', 'mask', 'labels', 'other'],
  array: [
    'activity',
    'mu',
    'hardware-mu',
    'mask',
    'attenuation-sinogram',
    'delayeds',
    'randoms',
    'background',
    'efficiency',
    'norm',
    'additive',
    'stir-mult',
    'sirf-mult',
    'timing',
    'other',
  ],
}

export const truthSchema = z.object({
  activity: idSchema.optional(),
  mu: idSchema.optional(),
  sinogram: idSchema.optional(),
})

const sourceSchema = z.object({
  id: idSchema,
  name: nameSchema,
  role: roleSchema,
  description: z.custom<Description>(
    (value) =>
      z
        .object({
          kind: z.enum(['sinogram', 'image', 'array']),
          shape: z.array(z.int()),
          warnings: z.array(z.string()),
        })
        .safeParse(value).success,
  ),
  /** Of the file that it was read from. A result made elsewhere finds its scan by this. */
  checksum: z.string().optional(),
  /** The same, of the project's own copy. */
  copyChecksum: z.string().optional(),
  /** A scan that is known from a result only. */
  absent: z.boolean().optional(),
  /** Equal for images in the same DICOM frame of reference. */
  frame: z.string().optional(),
  /** Equal for sources that came at one time, in one folder. */
  batch: idSchema.optional(),
  /** Of a binned list: the batch of the sources that came in its folder. */
  listBatch: idSchema.optional(),
  /** Of a scan whose geometry is corrected: what its file said, by the keys of the correction. */
  uncorrected: z.record(z.string(), z.number()).optional(),
  /** The scan whose simulation or binning made this source. */
  madeWith: idSchema.optional(),
  truth: truthSchema.default({}),
})

export const RUN_STATES = ['queued', 'running', 'paused', 'done', 'cancelled', 'failed'] as const

const runSchema = z.object({
  id: idSchema,
  scan: idSchema,
  name: nameSchema,
  /** A setting that names a file holds the id of a source. */
  settings: reconstructionSchema,
  state: z.enum(RUN_STATES),
  /** Nobody has named it, so its name follows from how it differs from the others. */
  isUnnamed: z.boolean().optional(),
  /** Its scan's geometry has been corrected since. */
  isOutdated: z.boolean().optional(),
  /** The latest iterate that can be shown, and those that are kept on disk. */
  iteration: z.int().min(0).default(0),
  /** While it runs: how many coarse pictures came before its first iteration. */
  sketches: z.int().min(1).optional(),
  savedIterates: z.array(z.int().min(1)).default([]),
  grid: gridSchema.optional(),
  backend: z.string().optional(),
  warnings: z.array(z.string()).default([]),
  error: z.string().optional(),
  /** While a finished run goes on for more: what it returns to if that ends without a result. */
  finished: z
    .object({ iteration: z.int().min(1), iterations: z.int().min(1).optional(), warnings: z.array(z.string()) })
    .optional(),
  /** The source that holds this run's map, where that came from a model. */
  refinedMap: idSchema.optional(),
  /** Only a result that was not iterated here has this: the command that repeats it. */
  importedCommand: z.string().optional(),
  /** Such a result is of an exam or a series that stopped among its beds or frames, so that command gives another. */
  isHalfStopped: z.boolean().optional(),
})

const regionSchema = z.object({
  id: idSchema,
  name: nameSchema,
  /** A cylinder runs through all slices. */
  shape: z.enum(['sphere', 'cylinder']),
  centreMm: pointSchema,
  radiusMm: z.number().positive(),
  /** Keeps the voxels in which a column's activity reaches this: a value, or a percentage of its maximum there. */
  threshold: z
    .object({
      level: z.number(),
      isPercent: z.boolean(),
      /** By its key. The reference without it. */
      column: z.string().optional(),
      /** Of a value. Those of the column without it. */
      units: z.string().optional(),
    })
    .optional(),
})

export const measuresSchema = z.object({
  regions: z.array(regionSchema).max(100).default([]),
  line: z.tuple([pointSchema, pointSchema]).nullable().default(null),
  /** By "source label". */
  labelNames: z.record(z.string(), nameSchema).optional(),
  dose: doseSchema.optional(),
  kinetics: z
    .object({
      /** By its name. */
      bloodRegion: z.string(),
      curve: z.object({
        name: z.string(),
        units: z.string().optional(),
        timesS: z.array(z.number()),
        values: z.array(z.number()),
      }),
      fitFrom: z.number(),
    })
    .partial()
    .optional(),
  /** Present while the NEMA analysis is on. */
  nemaRatio: nemaRatioSchema.optional(),
})

export const projectSchema = z.object({
  formatVersion: z.literal(PROJECT_FORMAT_VERSION),
  name: nameSchema,
  sources: z.array(sourceSchema).default([]),
  runs: z.array(runSchema).default([]),
  /** See measures.ts for the keys. */
  measures: z.record(idSchema, measuresSchema).default({}),
  /** Counts their changes. */
  measuresRevision: z.int().min(0).default(0),
  /** What the window showed last. It belongs to the window, which checks it. */
  view: z.record(z.string(), z.unknown()).default({}),
})

export type Project = z.infer<typeof projectSchema>
export type Source = z.infer<typeof sourceSchema>
export type Run = z.infer<typeof runSchema>
export type Region = z.infer<typeof regionSchema>
export type Measures = z.infer<typeof measuresSchema>

export function newId(): string {
  return Array.from({ length: 12 }, () => Math.floor(36 * Math.random()).toString(36)).join('')
}

/** `name`, or the first of "name 2", "name 3", ... that is free. `nameSchema` accepts it, so it can be saved. */
export function freeName(name: string, isTaken: (name: string) => boolean): string {
  const ending = (suffix: string): string =>
    (name
      .trim()
      .slice(0, MAX_NAME_LENGTH - suffix.length)
      .trim() || 'Unnamed') + suffix
  let free = ending('')
  for (let count = 2; isTaken(free); count++) free = ending(` ${count}`)
  return free
}
