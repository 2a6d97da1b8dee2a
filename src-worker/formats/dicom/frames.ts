import type { Slice } from './slice'
import { differenceS } from './times'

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

type KeyOf = (slice: Slice) => number

/** A series' time frames or gates, in the order of time. The indices that tell them apart may run in another. */
export function splitIntoFrames(slices: Slice[]): Slice[][] {
  const start = slices[0].uptake.acquisition
  const clockS: KeyOf = ({ uptake: { acquisition } }) => (start && acquisition ? differenceS(start, acquisition) : NaN)
  const frames = framesApart(slices, clockS)
  for (const timeOf of [
    ...[0, 1].map(
      (n): KeyOf =>
        ({ timesMs }) =>
          timesMs[n] ?? NaN,
    ),
    clockS,
  ]) {
    const times = new Map(
      frames.map((frame) => [frame, frame.reduce((first, slice) => Math.min(first, timeOf(slice)), Infinity)]),
    )
    if (new Set([...times.values()].filter(Number.isFinite)).size === frames.length)
      return frames.sort((a, b) => times.get(a)! - times.get(b)!)
  }
  return frames
}

/** Slices that nothing tells apart stay together, to be reported as doubled. */
function framesApart(slices: Slice[], clockS: KeyOf): Slice[][] {
  const places = [...groupedBy(slices, placeOf).values()]
  // Overlapping beds repeat a few positions at different times; frames repeat most.
  if (2 * places.filter((place) => place.length > 1).length <= places.length) return [slices]
  const depth = places.reduce((most, place) => Math.max(most, place.length), 0)
  const keys = [...slices[0].phases.map((_, index) => (slice: Slice) => slice.phases[index] ?? NaN), clockS].filter(
    (keyOf) => slices.every((slice) => Number.isFinite(keyOf(slice))),
  )
  const splits = keys.map((keyOf) => [...groupedBy(slices, keyOf)].sort(([a], [b]) => a - b).map(([, frame]) => frame))
  const exact = splits.find((frames) => frames.length === depth)
  if (exact) return exact
  // In passes over several beds each bed has times of its own, and only their order at each position tells the pass.
  const order = keys.find((keyOf) => places.every((place) => new Set(place.map(keyOf)).size === depth))
  if (!order) return splits.find((frames) => frames.length > 1 && frames.length < depth) ?? [slices]
  const sorted = places.map((place) => place.toSorted((a, b) => order(a) - order(b)))
  return Array.from({ length: depth }, (_, pass) => sorted.map((place) => place[pass]))
}
