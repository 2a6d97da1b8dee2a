import { z } from 'zod'
import { InputError } from './errors'

/** One setting of a schema, as flags and forms need it. */
export interface SettingField {
  key: string
  type: 'string' | 'number' | 'integer' | 'boolean'
  title: string
  description: string
  unit?: string
  /** Rarely needed: forms fold it away. */
  advanced?: boolean
  /** The value is the path of such a file. */
  file?: 'image' | 'sinogram'
  enum?: string[]
  default?: string | number | boolean
}

export function settingFields(schema: z.ZodObject): SettingField[] {
  const { properties = {} } = z.toJSONSchema(schema, { io: 'input' })
  return Object.entries(properties).map(([key, property]) => ({ key, ...(property as object) }) as SettingField)
}

/** totalActivity -> --total-activity */
export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`
}

function requirementOf(issue: z.core.$ZodIssue): string {
  if (issue.code === 'invalid_value') return `must be one of ${issue.values.join(', ')}`
  if (issue.code === 'invalid_type') return `must be a ${issue.expected === 'int' ? 'whole number' : issue.expected}`
  if (issue.code === 'too_small' && issue.origin === 'string') return 'must not be empty'
  if (issue.code === 'too_small') return `must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`
  if (issue.code === 'too_big') return `must be ${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}`
  return `is not valid (${issue.message})`
}

/** Fills in defaults, or names the first setting that is wrong: by its flag, unless `nameOf` says otherwise. */
export function parseSettings<Schema extends z.ZodObject>(
  schema: Schema,
  values: unknown,
  nameOf: (key: string) => string = flagOf,
): z.infer<Schema> {
  const result = schema.safeParse(values, { reportInput: true })
  if (result.success) return result.data
  const [issue] = result.error.issues
  const given = issue.input === undefined ? '' : `, not ${JSON.stringify(issue.input)}`
  throw new InputError(`${nameOf(String(issue.path[0] ?? 'settings'))} ${requirementOf(issue)}${given}.`)
}
