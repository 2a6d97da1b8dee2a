// The time frames of a dynamic scan, and the schedule that people write them as.
import { z } from 'zod'
import { InputError } from '../errors'
import { formatNumber } from '../text'

export const MAX_FRAMES = 1000

export const frameTimeSchema = z.object({
  /** From the exam's start. */
  startS: z.number(),
  durationS: z.number().positive(),
  /** It has no counts, so its zeros are no measurement. */
  isEmpty: z.boolean().optional(),
})
export type FrameTime = z.infer<typeof frameTimeSchema>

export const endOf = ({ startS, durationS }: FrameTime): number => startS + durationS
export const middleOf = ({ startS, durationS }: FrameTime): number => startS + durationS / 2
export const spanText = (frame: FrameTime): string =>
  `${formatNumber(frame.startS, 6)} to ${formatNumber(endOf(frame), 6)} s`

/** As 1 to 3, 7. `numbers` ascend. */
export function rangesText(numbers: number[]): string {
  const firsts = numbers.filter((number) => !numbers.includes(number - 1))
  const lasts = numbers.filter((number) => !numbers.includes(number + 1))
  const ranges = firsts.map((first, n) => (first === lasts[n] ? first : `${first} to ${lasts[n]}`))
  return `${numbers.length > 1 ? 'frames' : 'frame'} ${ranges.join(', ')}`
}

const PART = /^(?:(\d+)\s*[x×*]\s*)?(\d+\.?\d*|\.\d+)\s*(s|sec|m|min)?$/i
/** Lists count in ms. */
const rounded = (seconds: number): number => Math.round(1000 * seconds) / 1000

/** 2x10,20,0x30,5min is two frames of 10 s, one of 20 s, a pause of 30 s, and a frame of 5 minutes. */
export function parseSchedule(text: string, name = 'The schedule'): FrameTime[] {
  const frames: FrameTime[] = []
  let startS = 0
  for (const part of text.split(/[,;]/).flatMap((part) => part.trim() || [])) {
    const [, count = '1', length, unit = ''] = PART.exec(part) ?? []
    const durationS = rounded(Number(length) * (/^m/i.test(unit) ? 60 : 1))
    if (!(durationS > 0 || (durationS === 0 && Number(count) === 0)))
      throw new InputError(
        `${name} has "${part.slice(0, 40)}", which is no length of time. Write frames in seconds, as in 2x10,20,40, and a pause as 0x30.`,
      )
    if (frames.length + Number(count) > MAX_FRAMES) throw new InputError(`${name} has over ${MAX_FRAMES} frames.`)
    for (let n = 0; n < Math.max(1, Number(count)); n++, startS = rounded(startS + durationS))
      if (Number(count) > 0) frames.push({ startS, durationS })
  }
  if (frames.length === 0) throw new InputError(`${name} has no frame. Write them in seconds, as in 2x10,20,40.`)
  return frames
}

/** Of frames that follow each other, from 0 on. */
export function scheduleText(frames: FrameTime[]): string {
  const parts: [count: number, seconds: number][] = []
  frames.forEach(({ startS, durationS }, n) => {
    const pauseS = rounded(startS - (n > 0 ? endOf(frames[n - 1]) : 0))
    if (pauseS > 0) parts.push([0, pauseS])
    const [last, seconds] = [parts.at(-1), rounded(durationS + Math.min(0, pauseS))]
    if (last?.[0] && last[1] === seconds) last[0]++
    else parts.push([1, seconds])
  })
  return parts.map(([count, seconds]) => (count === 1 ? seconds : `${count}x${seconds}`)).join(',')
}

/** Files round their times, which may make frames overlap by this share of one. */
const ROUNDING = 0.005

/** `nameOf` gives the frames' names. */
export function requireInOrder(frames: FrameTime[], nameOf: (frame: number) => string, where = ''): void {
  const n = frames.findIndex(
    ({ startS, durationS }, n) => n > 0 && startS < endOf(frames[n - 1]) - ROUNDING * durationS,
  )
  if (n > 0)
    throw new InputError(
      `${where}${nameOf(n - 1)} (${spanText(frames[n - 1])}) and ${nameOf(n)} (${spanText(frames[n])}) ` +
        `${endOf(frames[n]) > frames[n - 1].startS ? 'overlap' : 'are out of order'}. Each frame must start after the one before has ended.`,
    )
}
