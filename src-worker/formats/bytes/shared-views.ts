// Where the values of a source lie, so that other threads can read them without it.
import type { ViewSource } from '../../../src-shared/scan/sinogram'
import { cleared } from '../../crew/shared-memory'
import type { StoredSinogram } from '../types'

export interface SharedViews {
  stored?: StoredSinogram
  /** [view, plane, radial, tof], in shared memory. */
  held?: Uint8Array | Uint16Array | Float32Array
  /** The place of each count in that order, sorted, in shared memory. */
  events?: Uint32Array
  /** All values are whole, and at most this. */
  most?: number
}

/** By the function, which a copy of a source keeps and a changed source replaces. */
const known = new WeakMap<ViewSource['readView'], SharedViews>()

export function sharedAs(views: SharedViews, readView: ViewSource['readView']): ViewSource {
  known.set(readView, views)
  return { readView }
}

export const sharedViewsOf = ({ readView }: ViewSource): SharedViews => known.get(readView) ?? {}

export function heldViews(held: NonNullable<SharedViews['held']>, most?: number): ViewSource {
  const isShared = held.buffer instanceof SharedArrayBuffer
  return sharedAs({ held: isShared ? held : undefined, most }, (view, target) =>
    target.set(held.subarray(view * target.length, (view + 1) * target.length)),
  )
}

/** Fills `target` with the counts of the bins from `first` on. */
export function countEvents(events: Uint32Array, first: number, target: Float32Array): void {
  let [next, end] = [0, events.length]
  while (next < end) {
    const middle = (next + end) >>> 1
    if (events[middle] < first) next = middle + 1
    else end = middle
  }
  cleared(target)
  for (; next < events.length && events[next] < first + target.length; next++) target[events[next] - first]++
}

export const eventViews = (events: Uint32Array): ViewSource =>
  sharedAs({ events }, (view, target) => countEvents(events, view * target.length, target))
