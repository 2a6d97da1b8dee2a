// A dynamic series: frames of one bed. Their sum is a scan like any other, and each frame's counts are open only while it is in work.
import { join } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import type { Stage } from '../../../src-shared/results/report'
import { endOf, type FrameTime, rangesText, requireInOrder, scheduleText } from '../../../src-shared/scan/frames'
import { headerOf, type Sinogram } from '../../../src-shared/scan/sinogram'
import { addTo, sumOf } from '../../../src-shared/scan/volume'
import { OF_ONE_BED } from '../../../src-shared/settings/exam'
import type { ReconstructionSettings } from '../../../src-shared/settings/reconstruction'
import { counted, formatNumber } from '../../../src-shared/text'
import type { JobControl } from '../../control'
import { writeNpySinogram } from '../../formats/arrays/sinogram-writer'
import { allowReadingIn } from '../../formats/bytes/files'
import { describeSinogram } from '../../formats/describe'
import { openAny, openSinogram } from '../../formats/open'
import { readSchedule } from '../../formats/schedule'
import { scratchFolder } from '../../formats/scratch'
import type { Input } from '../../formats/types'
import { checkSettings } from '../check-settings'
import { withCompanions } from '../companions'
import { type BedFile, type BedFiles, bedsOfLists, pathOf } from '../exam/bed-files'
import { requireOneScanner } from '../exam/check-beds'
import { headersOf } from '../exam/exam'
import { acquisitionsOf, type NamedHeader, type Quantities, quantitiesOf } from '../exam/quantities'
import { openMeasured } from '../measured'
import { type Study, studyOf, withCounts } from '../study'
import type { Subject } from '../subject'

export interface SeriesFrame extends BedFile {
  time: FrameTime
  counts: number
  scale: Quantities['scales'][number]
}

export interface Series extends Pick<Subject, 'calibration' | 'dosing' | 'stages' | 'warnings'> {
  path: string
  /** In the order of time. */
  frames: SeriesFrame[]
  settings: ReconstructionSettings
  /** The list, or each frame with its companions. */
  inputs: Record<string, Input>[]
}

/** In the order of time, each with its place among the names. Refuses those of two scanners, without times, or that overlap. */
export function checkedTimes(headers: NamedHeader[], all: Partial<FrameTime>[]): { time: FrameTime; n: number }[] {
  requireOneScanner(headers)
  const times = all.map(({ startS, durationS }, n) => {
    if (startS !== undefined && durationS) return { time: { startS, durationS }, n }
    throw new InputError(`${headers[n].name} does not state when it was counted. Give --starts and --durations.`)
  })
  times.sort((a, b) => a.time.startS - b.time.startS)
  requireInOrder(
    times.map(({ time }) => time),
    (at) => headers[times[at].n].name,
  )
  return times
}

export function openSeries(path: string, files: BedFiles, given: ReconstructionSettings): Series {
  const [headers, warnings] = [headersOf(files.beds), [...files.warnings]]
  const settings = { ...given, hardwareMu: files.beds[0].settings.hardwareMu }
  const acquisitions = acquisitionsOf(headers, settings)
  if (files.lists.length === 0 && !given.starts && files.beds.some(({ name }) => !/frame/i.test(name)))
    warnings.push(
      `The scans in ${path} are taken as frames of one bed. If they are several beds, give --bed-positions.`,
    )
  const order = checkedTimes(headers, acquisitions)
  const { scales, stage, calibration, dosing } = quantitiesOf(headers, acquisitions, settings, warnings, true)
  const frames = order.map(({ time, n }) => {
    const counts = describeSinogram(files.beds[n].input).sum
    return { ...files.beds[n], time: { ...time, ...(counts === 0 && { isEmpty: true }) }, counts, scale: scales[n] }
  })
  const times = frames.map(({ time }) => time)
  const empty = times.flatMap(({ isEmpty }, n) => (isEmpty ? n + 1 : []))
  if (empty.length === frames.length) throw new InputError(`No frame of ${path} holds counts.`)
  if (empty.length > 0)
    warnings.push(`There are no counts in ${rangesText(empty)}. The image is 0 there, and fits leave that out.`)
  const [startS, endS] = [times[0].startS, endOf(times[times.length - 1])]
  const schedule = scheduleText(times.map((time) => ({ ...time, startS: time.startS - startS })))
  const detail = `${counted(frames.length, 'frame')} from ${formatNumber(startS, 6)} to ${formatNumber(endS, 6)} s: ${schedule}.`
  const inputs = files.beds.map(({ input, terms }) => ({
    ...Object.fromEntries(Object.entries(terms).map(([key, term]) => [key, term.input])),
    input,
  }))
  return {
    path,
    frames,
    settings,
    inputs: files.lists.length > 0 ? [{ input: files.lists[0] }] : inputs,
    calibration,
    dosing: { ...dosing, beds: undefined, durationS: endS, frames: times },
    stages: [files.binning, { name: 'Schedule', detail, seconds: 0 }, stage].filter((own): own is Stage =>
      Boolean(own),
    ),
    warnings,
  }
}

/** What a sidecar says of the tracer fills the settings that are left open. */
export async function seriesOfList(
  path: string,
  given: ReconstructionSettings & { frames: string },
  control: JobControl,
): Promise<Series> {
  const warnings: string[] = []
  const { frames, ...tracer } = readSchedule(given.frames, warnings)
  const list = await openAny(path, ({ kind }) => kind === 'events')
  if (list.kind !== 'events')
    throw new InputError(`--frames is for a list of events, and ${path} is none. A folder of frames needs no flag.`)
  const { settings: beside, hint } = await withCompanions(path, given, list)
  // A list has its own delayeds, and no one file is the background of all frames.
  const own = Object.fromEntries(OF_ONE_BED.map((key) => [key, given[key]]))
  const open = Object.entries(tracer).filter(([key]) => given[key as keyof typeof tracer] === undefined)
  const settings = { ...beside, ...own, ...Object.fromEntries(open), frames }
  const series = openSeries(path, await bedsOfLists([list], settings, control), settings)
  return { ...series, warnings: [...series.warnings, ...warnings, ...(hint ? [hint] : [])] }
}

function writeSum(path: string, parts: Sinogram[]): string {
  let values = new Float32Array()
  writeNpySinogram(path, {
    ...headerOf(parts[0]),
    readView(view, target) {
      if (values.length !== target.length) values = new Float32Array(target.length)
      target.fill(0)
      for (const part of parts) {
        part.readView(view, values)
        addTo(target, values)
      }
    },
  })
  return path
}

/** Some frames as one scan. Its activity is their mean, weighted by the decays that each has had time to count. */
export async function openSum(series: Series, frames: SeriesFrame[], control: JobControl): Promise<Study> {
  const { path, calibration, dosing, stages } = series
  const folder = scratchFolder('sum-')
  allowReadingIn(folder)
  control.progress?.({ stage: 'Summing frames', done: 0, total: 1 })
  const settings = { ...frames[0].settings }
  const summed = ['delayeds', 'randoms', 'background', 'additive', 'ctBackground', 'ctAdditive'] as const
  const made = ['input', ...summed.filter((key) => settings[key])]
  for (const key of made.slice(1) as (typeof OF_ONE_BED)[number][]) {
    const parts: Sinogram[] = []
    for (const frame of frames) parts.push(await openSinogram(String(frame.settings[key])))
    settings[key] = writeSum(join(folder, `${key}.npy`), parts)
  }
  const counts = frames.map(({ input }) => input)
  const measured = await openMeasured(writeSum(join(folder, 'prompts.npy'), counts), settings, control)
  const sinogram = { ...measured.sinogram, path }
  const said = [
    ...series.warnings,
    ...frames.flatMap(({ input }) => input.warnings),
    ...checkSettings(sinogram, settings),
  ]
  const scale = { ...frames[0].scale, calibration: sumOf(frames.map(({ scale }) => scale.calibration)) }
  const study = await studyOf({ ...measured, sinogram }, { scale, stages, warnings: said, calibration, dosing })
  // A report names no file that is gone after the run.
  const isGiven = (key: string): boolean =>
    Boolean(series.settings[key as keyof ReconstructionSettings]) && !made.includes(key)
  return { ...study, inputs: Object.fromEntries(Object.entries(study.inputs).filter(([key]) => isGiven(key))) }
}

/** A frame's counts, at the scale of the sum. */
export async function openFrame({ frame, place, system, sinogram }: Subject, own: SeriesFrame): Promise<Study> {
  const measured = await openMeasured(pathOf(own.input), own.settings, {})
  const subject = { frame, place, system, stages: [], inputs: {}, warnings: [] }
  return withCounts(
    { ...subject, sinogram: { ...measured.sinogram, ...headerOf(sinogram), path: own.name } },
    measured,
    {
      isChecked: false,
    },
  )
}
