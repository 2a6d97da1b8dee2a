import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser'
import { z } from 'zod'
import { InputError } from '../../../src-shared/errors'
import { readText } from './text-file'

/** Takes comments and trailing commas, as editors of JSON do. */
export function readJsonObject(path: string): Record<string, unknown> {
  const text = readText(path)
  const errors: ParseError[] = []
  try {
    const root = parseTree(text, errors, { allowTrailingComma: true })
    if (errors.length > 0) throw syntaxError(path, text, errors[0])
    if (root?.type !== 'object') {
      throw new InputError(`${path} does not hold a JSON object. Write its keys between { and }.`)
    }
    refuseRepeatedKeys(path, root)
    return JSON.parse(JSON.stringify(getNodeValue(root))) as Record<string, unknown>
  } catch (error) {
    throw error instanceof RangeError ? new InputError(`${path} is nested too deeply to be read as JSON.`) : error
  }
}

function syntaxError(path: string, text: string, { error, offset, length }: ParseError): InputError {
  const line = text.slice(0, offset).split('\n').length
  const comma = /:\s*(-?\d+,\d+)/.exec(text.slice(Math.max(0, offset - 24), offset + 24))
  const fault = printParseErrorCode(error)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase()
  const found = length > 0 ? text.slice(offset, offset + Math.min(length, 30)) : 'its end'
  const advice = comma
    ? `: ${comma[1]} has a decimal comma. Write decimals with a point, and no separator for thousands.`
    : ` (${fault} at ${found}). JSON takes straight double quotes, decimal points, and commas between its entries.`
  return new InputError(`${path} is not valid JSON at line ${line}${advice}`)
}

function refuseRepeatedKeys(path: string, { children = [] }: Node): void {
  const seen = new Set<unknown>()
  for (const property of children) {
    const key: unknown = property.children?.[0].value
    if (seen.has(key)) throw new InputError(`${path} gives "${key}" twice. Keep one.`)
    seen.add(key)
  }
}

/** One of some words, in any letter case. */
export function word<const Word extends string>(...words: Word[]): z.ZodType<Word> {
  return z.string().trim().toLowerCase().pipe(z.enum(words))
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

export function validate<T>(path: string, schema: z.ZodType<T>, json: unknown, manual = 'docs/arrays.md'): T {
  const result = schema.safeParse(json, { reportInput: true })
  if (result.success) return result.data
  const faults = result.error.issues.slice(0, 8).map(({ path: keys, input, message }) => {
    if (input === undefined) return `"${keys.join('.')}" is missing`
    if (typeof input === 'string' && /^-?\d+,\d+$/.test(input)) {
      return `"${keys.join('.')}" is "${input}", with a decimal comma (write a number with a point and no quotes)`
    }
    return `"${keys.join('.')}" is ${JSON.stringify(input).slice(0, 60)} (${message.replace(/^[^:]*: /, '')})`
  })
  throw new InputError(`${path}: ${faults.join('; ')}. Correct the file; ${manual} lists its keys.`)
}
