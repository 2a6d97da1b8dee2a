export type Window = readonly [low: number, high: number]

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
