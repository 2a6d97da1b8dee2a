import { InputError } from '../../../src-shared/errors'
import { type Range, rangeFault } from '../../../src-shared/scan/scanner-ranges'
import { withoutControlCodes } from '../bytes/text-file'

/** Keys and enumerated values are compared in this form. */
export function standardise(text: string): string {
  return text
    .toLowerCase()
    .replace(/[\s_!]+/g, ' ')
    .replace(/ ?\[ ?(\d+) ?\]/, '[$1]')
    .trim()
    .replace(/^% /, '%')
}

/** Siemens indexes keys that STIR does not, and the other way round. */
function withoutFirstIndex(key: string): string {
  return key.endsWith('[1]') ? key.slice(0, -3) : key
}

export function isInterfile(text: string): boolean {
  return /^[ \t!]*interfile[ \t]*:=/im.test(text)
}

interface Entry {
  key: string
  value: string
  line: number
  /** An earlier line that gives the key another value. */
  rival?: Entry
  isRead?: boolean
}

/** One key, or its names from the newest to the oldest. */
export type Key = string | string[]

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?/i
/** Text after a number is ignored, unless it looks like more of the number: "0,654", "1 024", "1.0D3", "2 e3". */
const MORE_DIGITS = /^\s*(([.,'’_/*^x×:+-]|[de][+-]?)\s*)?\d/i
const MAX_LINE_WARNINGS = 10
/** Keys that may change what the stored numbers stand for, and the values with which they do not. */
const MEANINGFUL = /slope|intercept|rescal|scal(e|ing) factor(?! ?\()|(data|image) (compression|encod)|flip|skip/
const NEUTRAL = /^(none|no?|off|false|unknown)$/i

/** The `key := value` lines of an Interfile header. A getter returns undefined for an absent or empty key. */
export class InterfileHeader {
  readonly warnings: string[] = []
  private readonly entries = new Map<string, Entry>()

  constructor(
    readonly path: string,
    text: string,
  ) {
    const lines = withoutControlCodes(text).split('\n')
    for (let index = 0; index < lines.length; index++) {
      const line = index + 1
      const parts = [lines[index].trim()]
      while (parts[parts.length - 1].endsWith('\\') && index + 1 < lines.length) {
        parts.push(parts.pop()!.slice(0, -1), lines[++index].trimEnd())
      }
      const content = parts.join('')
      if (content === '' || /^[;#]/.test(content)) continue
      const separator = content.indexOf(':=')
      if (separator < 0) {
        if (/[=:]/.test(content) && this.warnings.length < MAX_LINE_WARNINGS) {
          this.warnings.push(`${path}, line ${line} has no ":=" and is ignored.`)
        }
        continue
      }
      const key = standardise(content.slice(0, separator))
      if (key === 'end of interfile') return
      const value = content.slice(separator + 2).trim()
      const before = this.entries.get(withoutFirstIndex(key))
      const isRepeat = before?.value === value || Number(before?.value) === Number(value)
      if (value !== '')
        this.entries.set(withoutFirstIndex(key), { key, value, line, rival: isRepeat ? before?.rival : before })
    }
    // Siemens writes none.
    if (!this.text('%SMS-MI version number'))
      this.warnings.push(`${path} has no "!END OF INTERFILE :=" line. Was the header cut short?`)
  }

  /** Call once the header has been read: warns of a key with two values, and of a factor that nothing has applied. */
  warnOfDoubts(): void {
    const doubts = [...this.entries.values()].flatMap(({ key, value, line, rival, isRead }) => {
      if (isRead)
        return rival ? `lines ${rival.line} and ${line} give "${key}" different values. The last is used.` : []
      const isNeutral = NEUTRAL.test(value) || Number(value) === (/slope|factor/.test(key) ? 1 : 0)
      if (isNeutral || !MEANINGFUL.test(key)) return []
      return `line ${line}: "${key} := ${value.slice(0, 80)}" is not applied, so the values may be wrong.`
    })
    this.warnings.push(...doubts.slice(0, MAX_LINE_WARNINGS).map((doubt) => `${this.path}, ${doubt}`))
  }

  /** An error about a key, with its line and value where the header has it. */
  fault(key: Key, problem: string): InputError {
    const entry = this.find(key)
    if (!entry) return new InputError(`${this.path}: "${[key].flat()[0]}" ${problem}`)
    return new InputError(`${this.path}, line ${entry.line}: "${entry.key} := ${entry.value.slice(0, 80)}" ${problem}`)
  }

  missing(key: Key, advice = 'Add it to the header.'): never {
    throw new InputError(`${this.path} has no value for "${[key].flat()[0]}". ${advice}`)
  }

  text(key: Key): string | undefined {
    return this.find(key)?.value
  }

  /** The standardised value, without a comment after it. */
  word(key: Key): string | undefined {
    const value = this.uncommented(key)
    return value && standardise(value)
  }

  choice<T>(key: Key, choices: Record<string, T>): T | undefined {
    const word = this.word(key)
    if (!word) return undefined
    const match = Object.keys(choices).find((choice) => standardise(choice) === word)
    if (match === undefined) throw this.fault(key, `is not supported. Use one of: ${Object.keys(choices).join(', ')}.`)
    return choices[match]
  }

  /** The entries of `{a, b, c}`. A value without braces is a list of one. */
  list(key: Key): string[] | undefined {
    const value = this.uncommented(key)
    if (!value) return undefined
    if (!value.startsWith('{')) return [value]
    const end = value.indexOf('}')
    if (end < 0) throw this.fault(key, 'has no closing brace. Keep a list on one line, or end the line with \\.')
    return value
      .slice(1, end)
      .split(',')
      .map((item) => item.trim())
  }

  numbers(key: Key): number[] | undefined {
    return this.list(key)?.map((item) => {
      const digits = NUMBER.exec(item)?.[0] ?? ''
      if (digits === '' || !Number.isFinite(Number(digits)) || MORE_DIGITS.test(item.slice(digits.length))) {
        const cause = /^[+-]?\d*,\d/.test(item)
          ? 'has a decimal comma or a thousands separator'
          : 'is not a plain number'
        throw this.fault(key, `${cause}. Write it with a decimal point and no separators, as in 1234.5.`)
      }
      return Number(digits) + 0
    })
  }

  integers(key: Key, min = -Infinity): number[] | undefined {
    const numbers = this.numbers(key)
    if (!numbers || numbers.every((value) => Number.isSafeInteger(value) && value >= min)) return numbers
    throw this.fault(key, `is not valid. Use whole numbers${Number.isFinite(min) ? ` of ${min} or more` : ''}.`)
  }

  number(key: Key): number | undefined {
    return this.single(key, this.numbers(key))
  }

  /** For a key that a run can do without: what is no number is left out, with a warning. */
  optional(key: Key): number | undefined {
    try {
      return this.number(key)
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      return this.leaveOut(error)
    }
  }

  leaveOut({ message }: InputError): undefined {
    const warning = `${message} It is left out.`
    if (!this.warnings.includes(warning)) this.warnings.push(warning)
  }

  within(key: Key, range: Range): number | undefined {
    const value = this.number(key)
    const fault = value !== undefined && rangeFault(value, range)
    if (fault) throw this.fault(key, fault)
    return value
  }

  integer(key: Key, min = -Infinity): number | undefined {
    return this.single(key, this.integers(key, min))
  }

  /** A size that the header must give. */
  count(key: Key): number {
    return this.integer(key, 1) ?? this.missing(key)
  }

  private single(key: Key, numbers: number[] | undefined): number | undefined {
    if (numbers && numbers.length !== 1) throw this.fault(key, 'is a list. Give one number.')
    return numbers?.[0]
  }

  private uncommented(key: Key): string | undefined {
    return this.text(key)?.split(/[;#]/)[0].trim() || undefined
  }

  private find(key: Key): Entry | undefined {
    const found = [key]
      .flat()
      .map((name) => this.entries.get(withoutFirstIndex(standardise(name))))
      .find((entry) => entry !== undefined)
    if (found) found.isRead = true
    return found
  }
}
