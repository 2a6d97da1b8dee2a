// Sorts the bins of a list's events into a file for each frame, so that memory does not depend on the number of frames.
import { appendFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { endOf, type FrameTime } from '../../src-shared/scan/frames'
import { allowReadingIn, withFile } from '../formats/bytes/files'
import { bytesOf } from '../formats/bytes/numbers'
import { BATCH_EVENTS } from '../formats/events/events'
import { scratchFolder } from '../formats/scratch'
import type { Counts } from './counts'

const WAITING = 2 ** 12

export class FrameSpill {
  private readonly folder = scratchFolder('frames-')
  private readonly startsMs: number[]
  private readonly endsMs: number[]
  private readonly waiting: Uint32Array
  private readonly filled: Uint32Array
  private latest = 0

  constructor(frames: FrameTime[]) {
    allowReadingIn(this.folder)
    this.startsMs = frames.map(({ startS }) => Math.round(1000 * startS))
    this.endsMs = frames.map((frame) => Math.round(1000 * endOf(frame)))
    this.waiting = new Uint32Array(frames.length * WAITING)
    this.filled = new Uint32Array(frames.length)
    frames.forEach((_, frame) => writeFileSync(this.fileOf(frame), ''))
  }

  private fileOf(frame: number): string {
    return join(this.folder, String(frame))
  }

  /** Or -1. Events are nearly in the order of time, so the search starts where it last ended. */
  frameAt(ms: number): number {
    const { startsMs, endsMs } = this
    while (this.latest > 0 && ms < startsMs[this.latest]) this.latest--
    while (this.latest + 1 < startsMs.length && ms >= startsMs[this.latest + 1]) this.latest++
    return ms >= startsMs[this.latest] && ms < endsMs[this.latest] ? this.latest : -1
  }

  add(frame: number, bin: number, isDelayed: boolean): void {
    this.waiting[frame * WAITING + this.filled[frame]++] = 2 * bin + Number(isDelayed)
    if (this.filled[frame] === WAITING) this.flush(frame)
  }

  private flush(frame: number): void {
    const first = frame * WAITING
    appendFileSync(this.fileOf(frame), bytesOf(this.waiting.subarray(first, first + this.filled[frame])))
    this.filled[frame] = 0
  }

  /** Puts a frame's counts in the place of those that these hold. Its file goes. */
  moveInto(frame: number, prompts: Counts, delayeds: Counts): void {
    this.flush(frame)
    const [path, both] = [this.fileOf(frame), [prompts, delayeds]]
    const length = statSync(path).size / 4
    for (const counts of both) counts.clear()
    withFile(path, (readAt) => {
      for (let first = 0; first < length; first += BATCH_EVENTS) {
        const codes = new Uint32Array(Math.min(BATCH_EVENTS, length - first))
        readAt(Buffer.from(codes.buffer), 4 * first)
        for (let n = 0; n < codes.length; n++) both[codes[n] & 1].add(codes[n] >>> 1)
        for (const counts of both) counts.flush()
      }
    })
    rmSync(path)
  }
}
