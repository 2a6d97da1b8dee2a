// The headers of MetaImage, NRRD and CASToR: lines of a key and its value, which the data may follow in the same file.
import { InputError } from '../../../src-shared/errors'
import { type Range, rangeFault } from '../../../src-shared/scan/scanner-ranges'
import { readHead } from './files'
import { findNamedFile } from './named-file'
import { withoutControlCodes } from './text-file'
import { decodeText } from '../../../src-shared/decode-text'

const MAX_HEADER_BYTES = 2 ** 20

/** One key, or its synonyms. */
type Key = string | string[]

/** Neither case nor spaces tell keys or words apart. */
export const folded = (text: string): string => text.toLowerCase().replace(/[\s_]+/g, '')

export class TextHeader {
  readonly warnings: string[] = []
  /** Where data that follows the header starts. */
  readonly endBytes: number
  private readonly entries = new Map<string, { text: string; value: string; line: number }>()

  /** `entry` matches a key and its value. `isLast` is asked of each line and its key. */
  constructor(
    readonly path: string,
    entry: RegExp,
    isLast: (text: string, key: string) => boolean,
  ) {
    const bytes = readHead(path, MAX_HEADER_BYTES)
    // An editor may have saved a header in UTF-16, or with other line ends. No data follows in such a file.
    const isPlain = !bytes.subarray(0, 4).includes(0) && bytes.includes('\n')
    const lines = isPlain ? bytes.toString('latin1').split('\n') : decodeText(bytes).split('\n')
    let endBytes = 0
    for (const [index, raw] of lines.entries()) {
      endBytes += raw.length + 1
      const text = withoutControlCodes(isPlain ? decodeText(Buffer.from(`${raw}\n`, 'latin1')) : raw).trim()
      const [, name = '', value = ''] = entry.exec(text) ?? []
      const [key, line] = [folded(name), index + 1]
      const before = this.entries.get(key)
      if (before && before.value !== value)
        this.warnings.push(
          `${path}, lines ${before.line} and ${line} give "${name}" different values. The last is used.`,
        )
      if (value !== '') this.entries.set(key, { text, value, line })
      else if (
        name === '' &&
        /^[a-z]/i.test(text) &&
        /\s/.test(text) &&
        !text.includes(':=') &&
        this.warnings.length < 10
      )
        this.warnings.push(`${path}, line ${line} is no key with a value, and is ignored.`)
      if (isLast(text, key)) break
    }
    this.endBytes = endBytes
  }

  fault(key: Key, problem: string): InputError {
    const entry = this.find(key)
    if (!entry) return new InputError(`${this.path} has no value for "${[key].flat()[0]}". Add it to the header.`)
    return new InputError(`${this.path}, line ${entry.line}: "${entry.text.slice(0, 100)}" ${problem}`)
  }

  missing(key: Key): never {
    throw this.fault(key, 'is not valid.')
  }

  text(key: Key): string | undefined {
    return this.find(key)?.value
  }

  /** Without a comment after it. */
  words(key: Key): string | undefined {
    return this.text(key)
      ?.split(/[#;]|\/\//)[0]
      .trim()
  }

  choice<T>(key: Key, choices: Record<string, T>): T | undefined {
    const word = this.words(key)?.replaceAll('"', '')
    if (word === undefined) return undefined
    const match = Object.keys(choices).find((choice) => folded(choice) === folded(word))
    if (match === undefined)
      throw this.fault(key, `is not supported. Use one of: ${Object.keys(choices).slice(0, 12).join(', ')}.`)
    return choices[match]
  }

  /** Exactly `count` of them, parted by spaces or else by `separator`. */
  numbers(key: Key, count: number, separator = /\s+/): number[] | undefined {
    const numbers = this.words(key)?.split(separator).filter(Boolean).map(Number)
    if (!numbers || (numbers.length === count && numbers.every(Number.isFinite))) return numbers
    throw this.fault(
      key,
      `is not valid. Give ${count === 1 ? 'one number' : `${count} numbers`}, with decimal points and no thousands separators.`,
    )
  }

  within(key: Key, range: Range): number | undefined {
    const [value] = this.numbers(key, 1) ?? []
    const fault = value !== undefined && rangeFault(value, range)
    if (fault) throw this.fault(key, fault)
    return value
  }

  integers(key: Key, count: number, min: number, max = Number.MAX_SAFE_INTEGER): number[] | undefined {
    const numbers = this.numbers(key, count)
    if (!numbers || numbers.every((value) => Number.isInteger(value) && value >= min && value <= max)) return numbers
    throw this.fault(
      key,
      `is not valid. Use whole numbers ${max < 100 ? `from ${min} to ${max}` : `of ${min} or more`}.`,
    )
  }

  /** The one file that holds the values. */
  dataFile(key: Key): string {
    const found = findNamedFile(this.path, this.text(key))
    if (found?.moved)
      this.warnings.push(`${this.path} names ${this.text(key)}, which is absent. ${found.path} is read instead.`)
    if (found) return found.path
    if (/^list\b|%\d*d/i.test(this.text(key) ?? ''))
      throw this.fault(key, 'spreads the image over several files. Save it as one, for example with 3D Slicer.')
    throw this.fault(key, 'names a data file that does not exist. Copy it beside the header.')
  }

  private find(key: Key): { text: string; value: string; line: number } | undefined {
    return [key]
      .flat()
      .map((name) => this.entries.get(folded(name)))
      .find(Boolean)
  }
}
