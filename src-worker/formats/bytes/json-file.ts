import { z } from 'zod'
import { InputError } from '../../../src-shared/errors'
import { parseJsonObject } from '../../../src-shared/json-text'
import type { Range } from '../../../src-shared/scan/scanner-ranges'
import { readText } from './text-file'

export const readJsonObject = (path: string): Record<string, unknown> => parseJsonObject(path, readText(path))

/** One of some words, in any letter case. */
export function word<const Word extends string>(...words: Word[]): z.ZodType<Word> {
  return z.string().trim().toLowerCase().pipe(z.enum(words))
}

export const within = ({ least, most }: Range): z.ZodNumber => z.number().min(least).max(most)

/** Gives each key its known spelling, whatever its letter case and separators, and lists the keys that have none. */
export function matchKeys(
  path: string,
  json: Record<string, unknown>,
  known: string[],
): { matched: Record<string, unknown>; unknown: string[] } {
  const folded = (key: string): string => key.toLowerCase().replace(/[\s_-]/g, '')
  const matched: Record<string, unknown> = {}
  const unknown: string[] = []
  for (const [key, value] of Object.entries(json)) {
    const name = known.find((candidate) => folded(candidate) === folded(key))
    if (name === undefined) unknown.push(key)
    else if (name in matched) throw new InputError(`${path} gives "${name}" in two spellings. Keep one.`)
    else matched[name] = value
  }
  return { matched, unknown }
}

export function validate<T>(path: string, schema: z.ZodType<T>, json: unknown, manual = 'docs/arrays.md'): T {
  const result = schema.safeParse(json, { reportInput: true })
  if (result.success) return result.data
  const faults = result.error.issues.slice(0, 8).map((issue) => {
    const { path: keys, input, message } = issue
    if (issue.code === 'unrecognized_keys') return `"${[...keys, issue.keys[0]].join('.')}" is no known key`
    if (input === undefined) return `"${keys.join('.')}" is missing`
    if (typeof input === 'string' && /^-?\d+,\d+$/.test(input)) {
      return `"${keys.join('.')}" is "${input}", with a decimal comma (write a number with a point and no quotes)`
    }
    return `"${keys.join('.')}" is ${JSON.stringify(input).slice(0, 60)} (${message.replace(/^[^:]*: /, '')})`
  })
  throw new InputError(`${path}: ${faults.join('; ')}. Correct the file; ${manual} lists its keys.`)
}
