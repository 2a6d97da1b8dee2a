/** 1916928 -> "1,916,928" */
export function formatCount(value: number): string {
  return Math.round(value).toLocaleString('en-US')
}

/** Rounds to significant digits, with an exponent only where that is shorter to read. */
export function formatNumber(value: number, digits = 4): string {
  if (!Number.isFinite(value) || value === 0) return String(value)
  const rounded = Number(value.toPrecision(digits))
  const size = Math.abs(rounded)
  return size >= 1e6 || size < 1e-3 ? rounded.toExponential().replace('e+', 'e') : String(rounded)
}

/** 0.1234 -> "12.3%" */
export function formatPercent(share: number): string {
  return `${(100 * share).toFixed(1)}%`
}

export function formatShape(sizes: readonly number[]): string {
  return sizes.map((size) => formatNumber(size, 6)).join(' x ')
}

export function formatBytes(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB']
  const power = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log10(bytes) / 3)))
  return `${formatNumber(bytes / 1000 ** power, 3)} ${units[power]}`
}

export function formatDuration(seconds: number): string {
  if (seconds < 59.5) return `${seconds < 10 ? formatNumber(seconds, 2) : Math.round(seconds)} s`
  const whole = Math.round(seconds)
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`
}

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)

/** (3, 'plane') -> "3 planes" */
export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`
}

const MOST_NAMED = 8

/** The first few of what may be hundreds. */
export function namesText(names: string[]): string {
  const more = names.length - MOST_NAMED
  return more > 1 ? `${names.slice(0, MOST_NAMED).join(', ')} and ${formatCount(more)} more` : names.join(', ')
}

/** A table's cell for people. Counts keep their digits. */
export function cellText(cell: string | number | null | undefined, digits: number): string {
  return typeof cell === 'number' ? formatNumber(cell, Number.isInteger(cell) ? 8 : digits) : (cell ?? '-')
}

const DIGITS: [heading: RegExp, digits: number][] = [
  [/^Seconds/, 2],
  [/^Log-likelihood/, 7],
  [/error|NRMSE|PSNR|SSIM|^SUV|^SD|\(ml\)/, 3],
]

/** A cell with as many digits as mean something under its heading. */
export function figureText(cell: string | number | null | undefined, heading: unknown): string {
  if (typeof cell !== 'number') return cell ?? '-'
  if (String(heading).endsWith('(%)') && Math.abs(cell) < 1000) return cell.toFixed(1).replace(/^-(0\.0)$/, '$1')
  const digits = DIGITS.find(([pattern]) => pattern.test(String(heading)))?.[1] ?? 4
  return Math.abs(cell) >= 10 ** digits && Math.abs(cell) < 1e7 ? String(Math.round(cell)) : cellText(cell, digits)
}
