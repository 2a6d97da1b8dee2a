// How the leader of the crew and its helpers take turns.
import type { MessagePort } from 'node:worker_threads'
import type { Room } from './room'
import type { Hand } from './task'

/** Places in the shared control array. Those that are written at different times lie a cache line apart. */
export const CONTROL = {
  round: 0,
  threads: 1,
  standing: 2,
  argument: 3,
  hasMessage: 4,
  failed: 5,
  pending: 16,
  item: 32,
  length: 48,
}

/** Of a round that is no step of a standing task. With a task, the helpers do that, and keep its step if `standing` names it. */
export interface Notice {
  task?: string
  order?: unknown
  standing?: number
  /** Standing tasks that have ended. */
  ended?: number
  /** The leader has let go of much shared memory, which is freed only once all have. */
  collects?: boolean
}

export interface Hiring {
  control: Int32Array
  thread: number
  /** For what a helper is told, and for its errors. */
  port: MessagePort
  room: Room
}

const RUN = 2 ** 14

export function handOf(control: Int32Array, thread: number, threads: number): Hand {
  function* items(count: number): Generator<number> {
    for (let item; (item = Atomics.add(control, CONTROL.item, 1)) < count;) yield item
  }
  function* runs(count: number, size = RUN): Generator<[number, number]> {
    for (const item of items(Math.ceil(count / size))) yield [item * size, Math.min(count, (item + 1) * size)]
  }
  return { thread, threads, items, runs }
}

/** The steps of a small problem follow each other faster than a sleeping thread wakes. */
const SPIN_MS = 0.3

const CHECK_MS = 1000

/** Returns once `control[index]` is no longer `value`. `check` may end a long wait with an error. */
export function awaitChange(control: Int32Array, index: number, value: number, check?: () => void): void {
  const spinUntil = performance.now() + SPIN_MS
  while (Atomics.load(control, index) === value) {
    if (performance.now() > spinUntil && Atomics.wait(control, index, value, check && CHECK_MS) === 'timed-out')
      check?.()
  }
}
