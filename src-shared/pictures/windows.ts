import { fitScale } from './scale'

export type Window = readonly [low: number, high: number]

/** Air to dense bone at 511 keV, in 1/cm. */
export const MU_WINDOW: Window = [0, 0.16]
/** Fat to bone, in HU. */
export const CT_WINDOW: Window = [-250, 350]
export const PERCENT_WINDOW: Window = [-50, 50]
/** Of the top of the reference's window. Below that, a difference in percent is noise over nothing. */
export const PERCENT_FLOOR = 0.02

const SAMPLES = 40_000
const windows = new WeakMap<Float32Array, Window>()

/** From zero, or from the lowest value if much is negative, to just below the few highest values. */
export function automaticWindow(values: Float32Array): Window {
  const known = windows.get(values)
  if (known) return known
  // An irrational step cannot fall in with the length of a row.
  const count = Math.min(SAMPLES, values.length)
  const at = (n: number): number => (count === values.length ? n : Math.floor(((n * 0.6180339887) % 1) * values.length))
  const sorted = Float32Array.from({ length: count }, (_, n) => values[at(n)])
    .filter((value) => value !== 0 && Number.isFinite(value))
    .sort()
  const quantile = (share: number): number =>
    Number((sorted[Math.floor(share * (sorted.length - 1))] ?? 0).toPrecision(2))
  const high = quantile(0.998)
  const low = quantile(0.05) < -0.2 * Math.abs(high) ? quantile(0.05) : 0
  const window: Window = [low, high > low ? high : low + 1]
  windows.set(values, window)
  return window
}

/** Round values for a colour bar, between two shares of its length. */
export function ticksOf([low, high]: Window, from: number, to: number): { share: number; label: string }[] {
  const { ticks, label } = fitScale([low, high], { mostTicks: 6 })
  return ticks
    .map((tick) => ({ share: (tick - low) / (high - low), label: label(tick) }))
    .filter(({ share }) => share > from && share < to)
}
