import { median } from '../src-shared/scan/volume'

/** The median time of `work` in ms, over enough calls to fill `seconds`, and at least `least`. */
export async function medianMs(work: () => unknown, seconds: number, least: number): Promise<number> {
  const times: number[] = []
  for (const endMs = performance.now() + 1000 * seconds; times.length < least || performance.now() < endMs;) {
    const startMs = performance.now()
    await work()
    times.push(performance.now() - startMs)
  }
  return times.sort((a, b) => a - b)[times.length >> 1]
}

/** The median of several runs, and their range. */
export function spreadOf(values: number[], text: (value: number) => string): string {
  const range = values.length > 1 ? ` (${text(Math.min(...values))} to ${text(Math.max(...values))})` : ''
  return text(median(values)) + range
}
