// JSON as people write it.
import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser'
import { InputError } from './errors'

/** Takes comments and trailing commas, as editors of JSON do. */
export function parseJsonObject(path: string, text: string): Record<string, unknown> {
  if (text.trim() === '') throw new InputError(`${path} is empty. Was the copy cut short?`)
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
