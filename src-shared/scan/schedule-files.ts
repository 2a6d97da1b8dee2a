// The schedules in STIR's .fdef and in a PET-BIDS sidecar.
import { z } from 'zod'
import { InputError } from '../errors'
import { parseSchedule, requireInOrder, scheduleText } from './frames'

const bidsSchema = z.object({
  FrameTimesStart: z.array(z.number()).min(1),
  FrameDuration: z.array(z.number().positive()).min(1),
  ScanStart: z.number().default(0),
})

export const isBids = (name: string, text: string): boolean => /\.json$/i.test(name) || /^\s*\{/.test(text)

/** The list starts at ScanStart. */
export function scheduleOfBids(name: string, json: unknown): string {
  const { data, error } = bidsSchema.safeParse(json)
  if (error)
    throw new InputError(
      `In ${name}, "${String(error.issues[0].path[0] ?? 'FrameTimesStart')}" is missing, or is not what PET-BIDS asks for: seconds, as numbers.`,
    )
  const { FrameTimesStart: starts, FrameDuration: durations, ScanStart } = data
  if (starts.length !== durations.length)
    throw new InputError(`${name} has ${starts.length} FrameTimesStart, but ${durations.length} FrameDuration.`)
  const frames = starts.map((startS, n) => ({ startS: startS - ScanStart, durationS: durations[n] }))
  if (frames[0].startS < 0) throw new InputError(`In ${name}, the first frame starts before ScanStart.`)
  requireInOrder(frames, (n) => `frame ${n + 1}`, `In ${name}, `)
  return scheduleText(frames)
}

/** Each line has a number of frames and their seconds. No frames are a pause. */
export function scheduleOfFdef(name: string, text: string): string {
  const parts = text.split('\n').flatMap((line, n) => {
    const content = line.replace(/[#;].*/, '').trim()
    const [, count, seconds] = /^(\d+)\s+(\d+\.?\d*(?:e[+-]?\d+)?)$/i.exec(content) ?? []
    if (content && !count)
      throw new InputError(`Line ${n + 1} of ${name} must have a number of frames and their seconds, as in "6 10".`)
    return count ? `${count}x${Number(seconds).toFixed(3)}` : []
  })
  return scheduleText(parseSchedule(parts.join(), name))
}
