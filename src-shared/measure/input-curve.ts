// An input curve, as a table of times and values from a spreadsheet, a sampler or PET-BIDS.
import { InputError } from '../errors'
import { conversionOf } from '../scan/dosing'
import type { InputCurve } from './kinetics'

export interface ReadCurve extends InputCurve {
  name: string
  /** Where its heading states them. */
  units?: string
}

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i
const TAB = /\t/
/** A spreadsheet's errors, such as #DIV/0!, are none. */
const COMMENT = /^#(?!N\/A$|[A-Z\d/]+[!?]$)/
const MISSING = /^(n\/?a|nan|null|-)?$/i
const [TIME, PLASMA, PARENT] = [/time|zeit|^t\b|^(min|sec)/i, /plasma|aif|input|^cp\b/i, /parent/i]
/** A measured fraction may lie a little above 1. */
const MOST_SHARE = 1.5
const SECONDS: [RegExp, number][] = [
  [/(^|[^a-z])min(utes?|s)?([^a-z]|$)|[a-z]Min/i, 60],
  [/[([ _](h|hr|hours?)([^a-z]|$)/i, 3600],
  [/[([ _]ms([^a-z]|$)/i, 0.001],
]

/** The first that parts a line into two or more numbers. Beside any but a comma, a comma is a decimal one. */
function rowsOf(text: string): { cells: string[]; line: number }[] {
  const lines = text.normalize('NFKC').split('\n')
  const tables = [TAB, /;/, /\|/, /,(?=(?:[^"]*"[^"]*")*[^"]*$)/, /\s+(?![([])/].map((separator) =>
    lines.map((line, n) => ({
      // An empty first cell keeps its tab.
      cells: (separator === TAB ? line.trimEnd() : line.trim())
        .split(separator)
        .map((cell) => cell.replace(/^\s*"?\s*|\s*"?\s*$/g, '').replace(/^([+-]?\d+),(\d+(e[+-]?\d+)?)$/i, '$1.$2')),
      line: n + 1,
    })),
  )
  const table = tables.find((rows) => rows.some(({ cells }) => cells.filter((cell) => NUMBER.test(cell)).length > 1))
  return (table ?? []).filter(({ cells }) => cells.some(Boolean))
}

function unitsIn(heading: string): string | undefined {
  const units = /(\b[kM] |[kM])?Bq ?\/ ?(ml|cc)|\bSUV|[nµμum]Ci ?\/ ?(ml|cc)/i.exec(heading)?.[0].replaceAll(' ', '')
  return ['Bq/ml', 'kBq/ml', 'MBq/ml', 'SUV'].find((known) => known.toLowerCase() === units?.toLowerCase()) ?? units
}

/** Times are seconds unless their heading says otherwise. */
export function parseInputCurve(text: string, name: string): ReadCurve {
  const rows = rowsOf(text)
  let first = rows.findIndex(({ cells }) => cells.filter((cell) => NUMBER.test(cell)).length > 1)
  if (first < 0)
    throw new InputError(
      `${name} has no line with a time and a value. Write both as plain numbers, with their units in the heading.`,
    )
  // A first sample that lacks a number is no heading.
  while (
    rows[first - 1]?.cells.length === rows[first].cells.length &&
    rows[first - 1].cells.some((cell) => NUMBER.test(cell))
  )
    first--
  const above = rows.slice(0, first).filter(({ cells }) => cells.filter(Boolean).length > 1)
  // Units may have a line of their own.
  const headings = rows[first].cells.map((_, n) =>
    above
      .slice(-2)
      .map(({ cells }) => cells[n] ?? '')
      .join(' ')
      .trim(),
  )
  const body = rows.slice(first).filter(({ cells }) => !COMMENT.test(cells[0]))
  const used = [...headings.keys()].filter((n) => body.some(({ cells }) => NUMBER.test(cells[n] ?? '')))
  const time = used.find((n) => TIME.test(headings[n])) ?? used[0]
  const parent = used.find((n) => PARENT.test(headings[n]) && /fraction/i.test(headings[n]))
  const others = used.filter((n) => n !== time && n !== parent)
  const chosen = others.length > 1 ? others.filter((n) => PLASMA.test(headings[n])) : others
  if (chosen.length !== 1)
    throw new InputError(`${name} has ${others.length} columns of values. Keep one, or call one "plasma".`)
  const seconds = SECONDS.find(([pattern]) => pattern.test(headings[time]))?.[1] ?? 1
  const curve: ReadCurve = {
    name,
    timesS: [],
    values: [],
    units: unitsIn(headings[chosen[0]]),
  }
  const width = rows[first].cells.length
  for (const { cells, line } of body) {
    const own = [time, chosen[0], ...(parent === undefined ? [] : [parent])].map((n) => cells[n] ?? '')
    if (cells.slice(width).some(Boolean))
      throw new InputError(
        `Line ${line} of ${name} has more columns than the first. With decimal commas, part the columns by semicolons.`,
      )
    if (NUMBER.test(own[0]) && MISSING.test(own[1])) continue
    const wrong = own.find((cell) => !NUMBER.test(cell))
    if (wrong !== undefined)
      throw new InputError(`Line ${line} of ${name} has "${wrong.slice(0, 30)}" where a number should be.`)
    const [at, value, share = 1] = own.map(Number)
    if (share < 0 || share > MOST_SHARE)
      throw new InputError(
        `Line ${line} of ${name} has a parent fraction of ${share}. Give it from 0 to 1, and not in percent.`,
      )
    if (at * seconds < (curve.timesS.at(-1) ?? -Infinity))
      throw new InputError(`Line ${line} of ${name} goes back in time. Sort the lines.`)
    curve.timesS.push(at * seconds)
    curve.values.push(value * share)
  }
  if (curve.timesS.length < 2) throw new InputError(`${name} has only one sample.`)
  return curve
}

/** In the units of a series. One that states none is taken to be in those. */
export function inUnitsOf(curve: ReadCurve, units: string | undefined, suvPerBqMl?: number): InputCurve {
  const gain = !curve.units ? 1 : units && conversionOf(curve.units, units, suvPerBqMl)
  if (gain) return { timesS: curve.timesS, values: curve.values.map((value) => gain * value) }
  throw new InputError(
    `${curve.name} is in ${curve.units}, which cannot be converted to the frames' ${units ?? 'unknown units'}. Give both in Bq/ml, or take the input from a blood region.`,
  )
}
