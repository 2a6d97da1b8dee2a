import { InputError } from '../../src-shared/errors'
import { type Scanner, sinogramShape } from '../../src-shared/scan/scanner'
import type { ViewSource } from '../../src-shared/scan/sinogram'
import { formatNumber } from '../../src-shared/text'

export interface CountSummary {
  /** [plane, view, radial]: the sum over TOF bins. */
  perLor: Float32Array
  total: number
  squares: number
  /** No value has a fraction. */
  isWhole: boolean
  /** sum(m ln m - m): the log-likelihood of a perfect fit. */
  bestLogLikelihood: number
  /** The values that were summed: those given, with 0 in place of rounding errors and of what lies in gaps. */
  source: ViewSource
  /** How many values in gaps were no counts. */
  inGaps: number
}

/** Beyond these, single precision would overflow or lose the values on the way. */
const [SMALLEST_PEAK, LARGEST_PEAK] = [1e-15, 1e15]

/** Of the peak. A value less far below zero is a rounding error. */
const ROUNDING = 1e-6

/** Up to so many TOF bins are kept in memory, if each fits a byte, since several stages read them. */
const MOST_KEPT = 2 ** 26

/** m ln m - m */
const BEST = Float64Array.from({ length: 256 }, (_, m) => m && m * Math.log(m) - m)

/**
 * Tallies a LOR of small whole counts, without a branch on the many zeros, copies it to `bytes` and returns its sum.
 * For any other LOR it returns -1.
 */
function addSmall(
  values: Float32Array,
  first: number,
  end: number,
  tally: Record<'squares' | 'bestLogLikelihood' | 'peak', number>,
  bytes: Uint8Array,
): number {
  let sum = 0
  let squares = 0
  let best = tally.bestLogLikelihood
  for (let at = first; at < end; at++) {
    const m = values[at] & 255
    if (m !== values[at]) return -1
    bytes[at] = m
    sum += m
    squares += m * m
    best += BEST[m]
  }
  tally.squares += squares
  tally.bestLogLikelihood = best
  for (let at = first; sum > tally.peak && at < end; at++) tally.peak = Math.max(tally.peak, values[at])
  return sum
}

/**
 * Reads every value once, and refuses those that cannot be counts, except on LORs that detect nothing. `what` names
 * them in the plural.
 */
export function summariseCounts(
  given: ViewSource,
  scanner: Scanner,
  path: string,
  what: string,
  isGap: (lor: number) => boolean = () => false,
): CountSummary {
  const [planes, views, radialBins, tofBins] = sinogramShape(scanner)
  const values = new Float32Array(planes * radialBins * tofBins)
  const perLor = new Float32Array(planes * views * radialBins)
  const tally = { total: 0, squares: 0, bestLogLikelihood: 0, peak: 0 }
  let [isWhole, inGaps] = [true, 0]
  let lowest = { value: 0, place: '' }
  function addAny(view: number, plane: number, radial: number): number {
    const lor = (plane * views + view) * radialBins + radial
    let sum = 0
    for (let bin = 0, at = (plane * radialBins + radial) * tofBins; bin < tofBins; bin++, at++) {
      const m = values[at]
      if (m === 0) continue
      if (!(m > 0 && m < Infinity)) {
        if (isGap(lor)) inGaps++
        else if (!(m < 0 && m >= lowest.value)) {
          lowest = { value: m, place: `plane ${plane}, view ${view}, radial bin ${radial}, TOF bin ${bin}` }
          if (!Number.isFinite(m)) throw badValue(path, what, m, lowest.place)
        }
        continue
      }
      sum += m
      tally.squares += m * m
      tally.bestLogLikelihood += m * Math.log(m) - m
      if (m !== Math.floor(m)) isWhole = false
      if (m > tally.peak) tally.peak = m
    }
    return sum
  }
  const bytes = new Uint8Array(values.length)
  let kept: Uint8Array[] | undefined = tofBins > 1 && views * values.length <= MOST_KEPT ? [] : undefined
  for (let view = 0; view < views; view++) {
    given.readView(view, values)
    for (let plane = 0, at = 0; plane < planes; plane++) {
      for (let radial = 0; radial < radialBins; radial++, at += tofBins) {
        const small = addSmall(values, at, at + tofBins, tally, bytes)
        if (small < 0) kept = undefined
        const sum = small < 0 ? addAny(view, plane, radial) : small
        perLor[(plane * views + view) * radialBins + radial] = sum
        tally.total += sum
      }
    }
    kept?.push(bytes.slice())
  }
  const { total, squares, bestLogLikelihood, peak } = tally
  if (lowest.value < -ROUNDING * peak) throw badValue(path, what, lowest.value, lowest.place)
  if (peak > 0 && (peak < SMALLEST_PEAK || peak > LARGEST_PEAK)) {
    throw new InputError(
      `The largest value in ${path} is ${formatNumber(peak)}, which is beyond what single precision can reconstruct. ` +
        'Check its number type and byte order, or rescale it.',
    )
  }
  const source = kept ? fromBytes(kept) : inGaps > 0 || lowest.value < 0 ? withoutFaults(given) : given
  return { perLor, total, squares, isWhole, bestLogLikelihood, source, inGaps }
}

function fromBytes(views: Uint8Array[]): ViewSource {
  return { readView: (view, target) => target.set(views[view]) }
}

function withoutFaults(source: ViewSource): ViewSource {
  return {
    readView(view, target) {
      source.readView(view, target)
      for (let bin = 0; bin < target.length; bin++) if (!(target[bin] > 0 && target[bin] < Infinity)) target[bin] = 0
    },
  }
}

function badValue(path: string, what: string, value: number, place: string): InputError {
  if (!Number.isFinite(value)) {
    const name = Number.isNaN(value) ? 'NaN' : 'infinite'
    return new InputError(`${path} holds ${name} ${what}, first at ${place}. Replace them, for example by 0.`)
  }
  const advice =
    what === 'counts' ? ' Give the prompts without corrections, and randoms and scatter as --background.' : ''
  return new InputError(`${path} holds negative ${what}, down to ${formatNumber(value)} at ${place}.${advice}`)
}
