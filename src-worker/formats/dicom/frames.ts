import type { Slice } from './slice'
import { clockDifferenceS } from './times'

export function groupedBy<T, Key>(items: T[], keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>()
  for (const item of items) {
    const key = keyOf(item)
    if (!groups.get(key)?.push(item)) groups.set(key, [item])
  }
  return groups
}

const placeOf = (slice: Slice): string => slice.positionMm.map((mm) => Math.round(mm * 100)).join()

/** Keeps one of each set of copies of a file. */
export function withoutCopies(slices: Slice[]): Slice[] {
  const copies = groupedBy(slices, (slice) => {
    const { instance, frame, scale, phases, uptake } = slice
    return instance ? JSON.stringify([instance, frame, scale, phases, uptake.acquisition, placeOf(slice)]) : slice
  })
  return [...copies.values()].map(([first]) => first)
}

/** A series' time frames or gates, in order. Slices that nothing tells apart stay together, to be reported as doubled. */
export function splitIntoFrames(slices: Slice[]): Slice[][] {
  const places = [...groupedBy(slices, placeOf).values()]
  // Overlapping beds repeat a few positions at different times; frames repeat most.
  if (2 * places.filter((place) => place.length > 1).length <= places.length) return [slices]
  const depth = places.reduce((most, place) => Math.max(most, place.length), 0)
  const start = slices[0].uptake.acquisition
  const keys = [
    ...slices[0].phases.map((_, index) => (slice: Slice) => slice.phases[index] ?? NaN),
    ({ uptake }: Slice) => (start && uptake.acquisition ? clockDifferenceS(start, uptake.acquisition) : NaN),
  ].filter((keyOf) => slices.every((slice) => Number.isFinite(keyOf(slice))))
  const splits = keys.map((keyOf) => [...groupedBy(slices, keyOf)].sort(([a], [b]) => a - b).map(([, frame]) => frame))
  const exact = splits.find((frames) => frames.length === depth)
  if (exact) return exact
  // In passes over several beds each bed has times of its own, and only their order at each position tells the pass.
  const order = keys.find((keyOf) => places.every((place) => new Set(place.map(keyOf)).size === depth))
  if (!order) return splits.find((frames) => frames.length > 1 && frames.length < depth) ?? [slices]
  const sorted = places.map((place) => place.toSorted((a, b) => order(a) - order(b)))
  return Array.from({ length: depth }, (_, pass) => sorted.map((place) => place[pass]))
}
