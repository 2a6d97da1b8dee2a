import { InputError } from '../../src-shared/errors'
import { type Scanner, sinogramShape } from '../../src-shared/scan/scanner'
import type { ViewSource } from '../../src-shared/scan/sinogram'
import { rangeOf, sumOf } from '../../src-shared/scan/volume'
import { formatNumber } from '../../src-shared/text'
import { share } from '../crew/crew'
import { asShared, sharedBytes, sharedDoubles, sharedFloats } from '../crew/shared-memory'
import { heldViews, sharedAs, sharedViewsOf } from '../formats/bytes/shared-views'
import { overViews } from '../projection/rows/planes'
import { narrowCounts, TALLY, tallyCounts } from './count-tallies'

export interface CountSummary<PerLor = Float32Array> {
  /** [plane, view, radial]: the sum over TOF bins. */
  perLor: PerLor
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

/**
 * Reads every value once, and refuses those that cannot be counts, except on LORs that detect nothing, where `live` is 0.
 * `what` names them in the plural.
 */
export function summariseCounts(
  given: ViewSource,
  scanner: Scanner,
  path: string,
  what: string,
  live?: Float32Array,
): CountSummary {
  const [planes, views, radials, tofBins] = sinogramShape(scanner)
  const [length, rows] = [radials * tofBins, views * planes]
  const [perLor, tallies] = [sharedFloats(rows * radials), sharedDoubles(rows * TALLY.length)]
  const bytes = tofBins > 1 && rows * length <= MOST_KEPT ? sharedBytes(rows * length) : undefined
  const order = { radials, perLor, tallies, bytes, live: live && asShared(live) }
  overViews(given, { planes, length, views: [...new Array(views).keys()] }, (source) =>
    share(tallyCounts, { ...order, source }),
  )

  function entries(name: keyof typeof TALLY): Float64Array {
    const [own, entry] = [new Float64Array(rows), TALLY[name]]
    for (let row = 0; row < rows; row++) own[row] = tallies[row * TALLY.length + entry]
    return own
  }
  function badAt(row: number, name: 'infinite' | 'lowest'): InputError {
    const at = entries(`${name}At`)[row] - 1
    const place = `plane ${row % planes}, view ${Math.floor(row / planes)}, radial bin ${Math.floor(at / tofBins)}, TOF bin ${at % tofBins}`
    return badValue(path, what, entries(name)[row], place)
  }
  const [[lowest], [, peak]] = [rangeOf(entries('lowest')), rangeOf(entries('peak'))]
  const infiniteRow = entries('infiniteAt').findIndex(Boolean)
  if (infiniteRow >= 0) throw badAt(infiniteRow, 'infinite')
  if (lowest < -ROUNDING * peak) throw badAt(entries('lowest').indexOf(lowest), 'lowest')
  if (peak > 0 && (peak < SMALLEST_PEAK || peak > LARGEST_PEAK)) {
    throw new InputError(
      `The largest value in ${path} is ${formatNumber(peak)}, which is beyond what single precision can reconstruct. ` +
        'Check its number type and byte order, or rescale it.',
    )
  }
  const [total, squares, bestLogLikelihood, inGaps, fractions, beyondBytes] = (
    ['total', 'squares', 'best', 'inGaps', 'hasFractions', 'exceedsBytes'] as const
  ).map((name) => sumOf(entries(name)))
  const [isWhole, own] = [fractions === 0, inGaps > 0 || lowest < 0 ? withoutFaults(given) : given]
  const source = bytes && !beyondBytes ? heldViews(bytes, peak) : withMost(own, isWhole ? peak : undefined)
  return { perLor, total, squares, isWhole, bestLogLikelihood, source, inGaps }
}

export type KeptCounts = CountSummary<Float32Array | Uint16Array>

/** For the length of a run: in half the memory, where that changes no value. */
export function narrowed(counts: CountSummary): KeptCounts {
  if (!counts.isWhole) return counts
  const [perLor, misfits] = [new Uint16Array(new SharedArrayBuffer(2 * counts.perLor.length)), sharedBytes(1)]
  share(narrowCounts, { given: asShared(counts.perLor), perLor, misfits })
  return misfits[0] ? counts : { ...counts, perLor }
}

/** A function of its own, or the source would keep the summary's arrays alive. */
function withMost(source: ViewSource, most?: number): ViewSource {
  return sharedAs({ ...sharedViewsOf(source), most }, (view, target) => source.readView(view, target))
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
