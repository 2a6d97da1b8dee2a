import type { Subset } from '../backend'

/** The views that go through the shaders together: firstView + slot * viewStride, for each slot below viewCount. */
export interface Batch {
  firstView: number
  viewStride: number
  viewCount: number
}

/** The subset's views from `start` up to `end`, at most `most` at a time. */
export function* batchesOf({ index, count }: Subset, start: number, end: number, most: number): Generator<Batch> {
  const first = index + count * Math.max(0, Math.ceil((start - index) / count))
  for (let firstView = first; firstView < end; firstView += most * count) {
    yield { firstView, viewStride: count, viewCount: Math.min(most, Math.ceil((end - firstView) / count)) }
  }
}
