import type { Checkpoint } from './checkpoint'
import type { Moment } from './iterations'

const INTERVAL_MS = 500

/** The latest iterate that has come back from a GPU: where a run goes on if the device is lost. Nothing waits for it. */
export class Lifeline {
  private dueMs = 0

  constructor(public latest?: Checkpoint) {}

  offer(moment: Moment): void {
    if (performance.now() < this.dueMs) return
    this.dueMs = Infinity
    moment.checkpoint().then(
      (checkpoint) => {
        this.latest = checkpoint
        this.dueMs = performance.now() + INTERVAL_MS
      },
      // The run hears of the loss by itself.
      () => {},
    )
  }
}
