import { rangeOf } from '../scan/volume'
import { formatNumber } from '../text'

/**
 * An axis in plotted positions, which on a log axis are log10 of the values. ECharts' own log axis
 * has ticks at whole powers only, so it says nothing about a curve that stays within a decade.
 */
export interface Scale {
  min: number
  max: number
  ticks: number[]
  label: (position: number) => string
}

/** Null for a value that has no place on the axis. */
export function positionOf(value: number | null | undefined, log = false): number | null {
  if (value === null || value === undefined) return null
  const position = log ? Math.log10(value) : value
  return Number.isFinite(position) ? position : null
}

export function valueAt(position: number, log = false): number {
  return log ? 10 ** position : position
}

/** The digits needed to tell values apart that differ by `step`. */
export function digitsFor(size: number, step: number): number {
  const digits = Math.floor(Math.log10(size) + 1e-9) - Math.floor(Math.log10(step) + 1e-9) + 1
  return Number.isFinite(digits) ? Math.min(15, Math.max(4, digits)) : 4
}

function multiples(low: number, high: number, step: number): number[] {
  const first = Math.ceil(low / step - 1e-9)
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step)
}

/** The finest multiples of 1, 2 or 5 times a power of ten of which at most `most` lie in the range. */
function roundTicks(low: number, high: number, most: number, smallestStep = 0): number[] {
  const power = 10 ** Math.floor(Math.log10((high - low) / most))
  const candidates = [1, 2, 5, 10, 20].map((factor) => multiples(low, high, Math.max(smallestStep, factor * power)))
  const index = candidates.findIndex((ticks) => ticks.length <= most)
  return candidates[index > 0 && candidates[index].length < 2 ? index - 1 : index]
}

function logTicks(low: number, high: number, most: number, smallestStep: number): number[] {
  if (high - low < 1) return roundTicks(10 ** low, 10 ** high, most, smallestStep).map(Math.log10)
  if (high - low < most) {
    for (const factors of [
      [1, 2, 5],
      [1, 3],
    ]) {
      const ticks = multiples(Math.floor(low), high, 1)
        .flatMap((decade) => factors.map((factor) => decade + Math.log10(factor)))
        .filter((tick) => tick >= low && tick <= high)
      if (ticks.length <= most) return ticks
    }
  }
  return roundTicks(low, high, most, 1)
}

export interface ScaleOptions {
  log?: boolean
  mostTicks: number
  /** Room beyond the data at each end, as a fraction of its range. */
  margin?: number
  /** Keeps ticks whole, as for iterations. */
  whole?: boolean
}

export function fitScale(positions: number[], { log, mostTicks, margin = 0, whole }: ScaleOptions): Scale {
  if (positions.length === 0) return { min: 0, max: 1, ticks: [], label: () => '' }
  const [low, high] = rangeOf(positions)
  const flat = high - low <= 1e-12 * Math.max(Math.abs(low), Math.abs(high), log ? 1 : 0)
  const room = flat ? (log ? 0.1 : Math.abs(low) / 10 || 1) : margin * (high - low)
  const [min, max] = [low - room, high + room]
  const ticks = (log ? logTicks : roundTicks)(min, max, Math.max(3, Math.floor(mostTicks)), whole ? 1 : 0)
  const [first, second] = ticks.map((tick) => valueAt(tick, log))
  const label = (position: number) => {
    const value = valueAt(position, log)
    return formatNumber(value, log && max - min >= 1 ? 4 : digitsFor(Math.abs(value), second - first))
  }
  return { min, max, ticks: ticks.map((tick) => Math.min(max, Math.max(min, tick))), label }
}
