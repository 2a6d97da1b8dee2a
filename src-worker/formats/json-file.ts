import type { z } from 'zod'
import { InputError, messageOf } from '../../src-shared/errors'
import { readText } from './text-file'

export function readJsonObject(path: string): Record<string, unknown> {
  const text = readText(path)
  let json: unknown
  try {
    json = JSON.parse(text)
  } catch (error) {
    const position = /position (\d+)/.exec(messageOf(error))
    const line = position ? ` at line ${text.slice(0, Number(position[1])).split('\n').length}` : ''
    throw new InputError(
      `${path} is not valid JSON${line} (${messageOf(error).replace(/\s+/g, ' ')}). ` +
        'JSON takes straight double quotes and decimal points, and no comments or trailing commas.',
    )
  }
  if (typeof json === 'object' && json !== null && !Array.isArray(json)) return json as Record<string, unknown>
  throw new InputError(`${path} does not hold a JSON object. Write its keys between { and }.`)
}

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

export function validate<T>(path: string, schema: z.ZodType<T>, json: unknown): T {
  const result = schema.safeParse(json, { reportInput: true })
  if (result.success) return result.data
  const faults = result.error.issues.slice(0, 8).map(({ path: keys, input, message }) => {
    if (input === undefined) return `"${keys.join('.')}" is missing`
    return `"${keys.join('.')}" is ${JSON.stringify(input).slice(0, 60)} (${message.replace(/^[^:]*: /, '')})`
  })
  throw new InputError(`${path}: ${faults.join('; ')}. Correct the file; docs/formats.md lists its keys.`)
}
