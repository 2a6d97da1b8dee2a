// Patlak's and Logan's graphical analyses. They take the frames one at a time, for a few regions or for every voxel.
import { InputError } from '../errors'
import { endOf, type FrameTime, middleOf } from '../scan/frames'
import { formatNumber } from '../text'

/** Samples of the blood, corrected for decay as the frames are. Between them it is a straight line. */
export interface InputCurve {
  timesS: number[]
  values: number[]
}

/** For each frame: the mean of the input, and that of its integral over minutes. */
export interface FrameInput {
  levels: number[]
  integrals: number[]
}

export interface Kinetics {
  /** Patlak's slope in 1/min, and its intercept. */
  ki: Float32Array
  intercept: Float32Array
  /** Logan's slope: the volume of distribution. */
  volume: Float32Array
}

export const KINETIC_UNITS = { ki: '1/min', volume: 'ml/ml' } as const
const LEAST_FRAMES = 2

/** The integrals of curves that are known by their means over frames. A pause is bridged by a straight line, and the time before the first frame from 0. */
class Integrals {
  private readonly sums: Float64Array
  private readonly before: Float64Array
  private last?: FrameTime

  constructor(length: number) {
    ;[this.sums, this.before] = [0, 1].map(() => new Float64Array(length))
  }

  /** Returns their means over the frame. */
  add(frame: FrameTime, means: ArrayLike<number>): Float64Array {
    const { sums, before, last } = this
    const [fromS, knownS] = last ? [endOf(last), middleOf(last)] : [0, 0]
    const pauseS = Math.max(0, frame.startS - fromS)
    const share = (fromS + pauseS / 2 - knownS) / (middleOf(frame) - knownS) || 0
    const integrals = sums.map(
      (sum, n) => sum + (pauseS * (before[n] + share * (means[n] - before[n])) + (frame.durationS / 2) * means[n]) / 60,
    )
    for (let n = 0; n < sums.length; n++) sums[n] = integrals[n] + ((frame.durationS / 2) * means[n]) / 60
    before.set(means)
    this.last = frame
    return integrals
  }
}

/** Before the tracer has come, an empty frame is a true zero. */
const isGap = (frames: FrameTime[], n: number): boolean =>
  Boolean(frames[n].isEmpty) && frames.slice(0, n).some(({ isEmpty }) => !isEmpty)

export function inputOfRegion(frames: FrameTime[], levels: number[]): FrameInput {
  const integrals = new Integrals(1)
  return {
    levels,
    integrals: frames.map((frame, n) => (isGap(frames, n) ? NaN : integrals.add(frame, [levels[n]])[0])),
  }
}

/** It rises from 0 at time 0, and keeps its last value. */
export function inputOfCurve(frames: FrameTime[], { timesS, values }: InputCurve): FrameInput {
  const [lastS, neededS] = [timesS[timesS.length - 1], middleOf(frames[frames.length - 1])]
  if (!(lastS >= neededS))
    throw new InputError(
      `The input curve ends at ${formatNumber(lastS)} s, and the frames need it until ${formatNumber(neededS)} s.` +
        (60 * lastS >= neededS ? ' If its times are in minutes, call their column "time (min)".' : ''),
    )
  const times = [...(timesS[0] > 0 ? [0] : []), ...timesS, Infinity]
  const levels = [...(timesS[0] > 0 ? [0] : []), ...values, values[values.length - 1]]
  /** The first and the second integral. */
  function until(endS: number): [number, number] {
    let [once, twice] = [0, 0]
    for (let n = 0; times[n] < endS; n++) {
      const [span, slope] = [
        Math.min(endS, times[n + 1]) - times[n],
        (levels[n + 1] - levels[n]) / (times[n + 1] - times[n]) || 0,
      ]
      twice += span * (once + span * (levels[n] / 2 + (span * slope) / 6))
      once += span * (levels[n] + (span * slope) / 2)
    }
    return [once, twice]
  }
  const meanOf = (frame: FrameTime, order: 0 | 1): number =>
    (until(endOf(frame))[order] - until(frame.startS)[order]) / frame.durationS
  return { levels: frames.map((frame) => meanOf(frame, 0)), integrals: frames.map((frame) => meanOf(frame, 1) / 60) }
}

/** The frames whose middle lies from then on. Without a time, the last two thirds of the scan, and three frames at least. */
export function fittedFrames(frames: FrameTime[], fromS?: number): number[] {
  const usable = [...frames.keys()].filter((n) => !frames[n].isEmpty)
  const late = usable.filter((n) => middleOf(frames[n]) >= (fromS ?? endOf(frames[frames.length - 1]) / 3))
  const fitted = fromS === undefined && late.length < 3 ? usable.slice(-3) : late
  if (fitted.length >= LEAST_FRAMES) return fitted
  throw new InputError(
    `A line needs two frames with counts, and ${fitted.length === 0 ? 'none' : 'only one'} lies${fromS ? ` after ${formatNumber(fromS)} s` : ' in the series'}.`,
  )
}

/** Least squares, for many lines at once. */
class Lines {
  private readonly sums: Float64Array[]
  private count = 0

  constructor(length: number) {
    this.sums = [0, 1, 2, 3].map(() => new Float64Array(length))
  }

  add(xOf: (n: number) => number, yOf: (n: number) => number): void {
    const [xs, ys, xxs, xys] = this.sums
    for (let n = 0; n < xs.length; n++) {
      const x = xOf(n)
      const y = yOf(n)
      xs[n] += x
      ys[n] += y
      xxs[n] += x * x
      xys[n] += x * y
    }
    this.count++
  }

  get fitted(): [slopes: Float32Array, intercepts: Float32Array] {
    const [[xs, ys, xxs, xys], { count }] = [this.sums, this]
    const slopes = xs.map((x, n) => (count * xys[n] - x * ys[n]) / (count * xxs[n] - x * x))
    return [Float32Array.from(slopes), Float32Array.from(slopes, (slope, n) => (ys[n] - slope * xs[n]) / count)]
  }
}

/** `series` gives each frame's values. Logan's volume is NaN where one that is fitted is not above zero. */
export async function kineticsOf(
  frames: FrameTime[],
  series: Iterable<ArrayLike<number>> | AsyncIterable<ArrayLike<number>>,
  { levels, integrals }: FrameInput,
  fromS?: number,
): Promise<Kinetics> {
  const fitted = fittedFrames(frames, fromS)
  const dry = fitted.find((n) => !(levels[n] > 0))
  if (dry !== undefined) throw new InputError(`The input is not above zero in frame ${dry + 1}, which is fitted.`)
  let fits: { patlak: Lines; logan: Lines; tissue: Integrals } | undefined
  let n = -1
  for await (const values of series) {
    fits ??= { patlak: new Lines(values.length), logan: new Lines(values.length), tissue: new Integrals(values.length) }
    if (isGap(frames, ++n)) continue
    const [own, level, integral] = [fits.tissue.add(frames[n], values), levels[n], integrals[n]]
    if (!fitted.includes(n)) continue
    fits.patlak.add(
      () => integral / level,
      (at) => values[at] / level,
    )
    fits.logan.add(
      (at) => (values[at] > 0 ? integral / values[at] : NaN),
      (at) => own[at] / values[at],
    )
  }
  if (!fits || n + 1 !== frames.length) throw new RangeError(`${n + 1} frames have ${frames.length} times`)
  const [[ki, intercept], [volume]] = [fits.patlak.fitted, fits.logan.fitted]
  return { ki, intercept, volume }
}
