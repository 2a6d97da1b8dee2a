// Rates that come with a list's events, split into one shape for all frames and a level for each.
import { endOf, type FrameTime } from '../../src-shared/scan/frames'
import type { PairValues } from '../formats/events/events'

/** Or -1. The frames ascend. */
function frameAt(frames: FrameTime[], timeS: number): number {
  let [first, last] = [0, frames.length - 1]
  while (first < last) {
    const middle = (first + last + 1) >> 1
    if (timeS >= frames[middle].startS) first = middle
    else last = middle - 1
  }
  return timeS >= frames[first].startS && timeS < endOf(frames[first]) ? first : -1
}

/**
 * A frame's values are `shape` times its level. Each rate counts relative to the mean of its own frame, or else the lines
 * that are busy while the rates are high would keep those rates in all frames.
 */
export function splitInTime(values: PairValues, frames: FrameTime[]): { shape: PairValues; levels: number[] } {
  const [means, counts] = [new Float64Array(frames.length), new Float64Array(frames.length)]
  values.read((_across1, _along1, _across2, _along2, value, _tofPs, timeMs = 0) => {
    const frame = frameAt(frames, timeMs / 1000)
    if (frame >= 0 && value >= 0 && value < Infinity) means[frame] += (value - means[frame]) / ++counts[frame]
  })
  const read: PairValues['read'] = (take) =>
    values.read((across1, along1, across2, along2, value, tofPs, timeMs = 0) => {
      const frame = frameAt(frames, timeMs / 1000)
      if (frame >= 0 && means[frame] > 0) take(across1, along1, across2, along2, value / means[frame], tofPs)
    })
  const levels = frames.map(({ durationS }, frame) => (means[frame] * durationS) / Number(values.durationS))
  return { shape: { ...values, read }, levels }
}
