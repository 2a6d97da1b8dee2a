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
}

/** Beyond these, single precision would overflow or lose the values on the way. */
const [SMALLEST_PEAK, LARGEST_PEAK] = [1e-15, 1e15]

/** Reads every value once, and refuses those that cannot be counts. `what` names them in the plural. */
export function summariseCounts(source: ViewSource, scanner: Scanner, path: string, what: string): CountSummary {
  const [planes, views, radialBins, tofBins] = sinogramShape(scanner)
  const values = new Float32Array(planes * radialBins * tofBins)
  const perLor = new Float32Array(planes * views * radialBins)
  let [total, squares, bestLogLikelihood, peak] = [0, 0, 0, 0]
  let isWhole = true
  for (let view = 0; view < views; view++) {
    source.readView(view, values)
    for (let lor = 0, at = 0; lor < planes * radialBins; lor++) {
      const plane = Math.floor(lor / radialBins)
      let sum = 0
      for (let bin = 0; bin < tofBins; bin++, at++) {
        const m = values[at]
        if (m === 0) continue
        if (!(m > 0 && m < Infinity)) {
          const place = `plane ${plane}, view ${view}, radial bin ${lor % radialBins}, TOF bin ${bin}`
          throw badValue(path, what, m, place)
        }
        sum += m
        squares += m * m
        bestLogLikelihood += m === 1 ? -1 : m * Math.log(m) - m
        if (m !== Math.floor(m)) isWhole = false
        if (m > peak) peak = m
      }
      perLor[(plane * views + view) * radialBins + (lor % radialBins)] = sum
      total += sum
    }
  }
  if (peak > 0 && (peak < SMALLEST_PEAK || peak > LARGEST_PEAK)) {
    throw new InputError(
      `The largest value in ${path} is ${formatNumber(peak)}, which is beyond what single precision can reconstruct. ` +
        'Check its number type and byte order, or rescale it.',
    )
  }
  return { perLor, total, squares, isWhole, bestLogLikelihood }
}

function badValue(path: string, what: string, value: number, place: string): InputError {
  if (!Number.isFinite(value)) {
    const name = Number.isNaN(value) ? 'NaN' : 'infinite'
    return new InputError(`${path} holds ${name} ${what}, first at ${place}. Replace them, for example by 0.`)
  }
  const advice =
    what === 'counts' ? ' Give the prompts without corrections, and randoms and scatter as --background.' : ''
  return new InputError(`${path} holds negative ${what}, first ${formatNumber(value)} at ${place}.${advice}`)
}
