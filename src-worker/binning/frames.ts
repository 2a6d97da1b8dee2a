// A list is read once, and binned for each frame of a schedule.
import { InputError } from '../../src-shared/errors'
import { endOf, parseSchedule, rangesText } from '../../src-shared/scan/frames'
import type { Sinogram } from '../../src-shared/scan/sinogram'
import type { BinningSettings } from '../../src-shared/settings/binning'
import { formatNumber } from '../../src-shared/text'
import type { JobControl } from '../control'
import { readSchedule } from '../formats/schedule'
import type { EventsInput } from '../formats/types'
import { type BinnedScan, readEvents } from './bin-events'
import { BedMoved } from './binner'
import { FrameSpill } from './frame-spill'

/** A list has ended once it is silent for so many times its mean time between two events, and for so many seconds. */
const [SILENT_EVENTS, SILENT_S] = [50, 0.01]

/** One scan at a time, each in the memory of the one before. The schedule starts at `timeFrom`. */
export async function* binnedFrames(
  input: EventsInput,
  settings: BinningSettings & { frames: string },
  control: JobControl,
): AsyncGenerator<BinnedScan> {
  const { timeFrom = 0 } = settings
  if (settings.timeTo) throw new InputError('The frames end with their schedule. Leave out --time-to.')
  const planned = parseSchedule(readSchedule(settings.frames).frames).map(({ startS, durationS }) => ({
    startS: timeFrom + startS,
    durationS,
  }))
  const [spill, timeTo] = [new FrameSpill(planned), endOf(planned[planned.length - 1])]
  const { scan, binner, zeroS } = await readEvents(input, { ...settings, timeTo }, control, { spill }).catch(
    (error: unknown) => {
      throw error instanceof BedMoved
        ? new InputError(error.message.replace(/Choose such.*/, 'End the frames before that.'))
        : error
    },
  )
  const lastS = (binner.endMs + 1) / 1000
  const endS = lastS + Math.max(SILENT_S, (SILENT_EVENTS * lastS) / binner.seen)
  const frames = planned.filter(({ startS }) => startS < lastS)
  const last = frames[frames.length - 1]
  const [isCut, lacking] = [endOf(last) > endS, [...planned.keys()].slice(frames.length).map((n) => n + 1)]
  if (isCut) last.durationS = lastS - last.startS
  const faults = [
    isCut && `frame ${frames.length} is shortened to ${formatNumber(last.durationS)} s`,
    lacking.length > 0 && `${rangesText(lacking)} ${lacking.length > 1 ? 'are' : 'is'} left out`,
  ].filter(Boolean)
  if (faults.length > 0)
    scan.warnings.push(
      `The schedule runs to ${formatNumber(timeTo, 6)} s, past the end of ${input.path} at ${formatNumber(lastS, 6)} s. So ${faults.join(', and ')}.`,
    )
  const randomsOf = scan.randomsIn(frames)
  for (const [n, { startS, durationS }] of frames.entries()) {
    control.progress?.({ stage: 'Binning', done: n, total: frames.length })
    spill.moveInto(n, binner.prompts, binner.delayeds)
    const timed = (sinogram: Sinogram): Sinogram => ({
      ...sinogram,
      acquisition: { ...sinogram.acquisition, startS: zeroS + startS, durationS },
    })
    const terms = { ...scan.terms, randoms: randomsOf && (() => timed(randomsOf(n))) }
    yield { ...scan, terms, prompts: timed(scan.prompts), delayeds: scan.delayeds && timed(scan.delayeds) }
  }
}
