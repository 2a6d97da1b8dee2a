// Opens and checks the counts and the sinograms that go with them.
import { InputError } from '../../src-shared/errors'
import { type Scanner, sinogramShape } from '../../src-shared/scanner'
import type { ViewSource } from '../../src-shared/sinogram'
import { formatCount, formatNumber, formatShape } from '../../src-shared/text'
import { openInput } from '../formats/open'
import type { Input } from '../formats/types'

export interface CountSummary {
  /** [plane, view, radial]: the sum over TOF bins. */
  perLor: Float32Array
  total: number
  squares: number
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
  return { perLor, total, squares, bestLogLikelihood }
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

/** A companion's values in the shape of the data, whether its file has a geometry of its own or is a bare array. */
async function companion(
  input: Input,
  scanner: Scanner,
  role: string,
): Promise<{ source: ViewSource; hasTof: boolean }> {
  if (input.kind === 'image') throw new InputError(`${input.path} is an image, but the ${role} must be a sinogram.`)
  const wanted = sinogramShape(scanner)
  const shape = input.kind === 'sinogram' ? sinogramShape(input.scanner) : input.shape
  const significant = (sizes: number[]): string => formatShape(sizes.filter((size) => size > 1))
  const same = (sizes: number[]): boolean =>
    input.kind === 'sinogram' ? formatShape(shape) === formatShape(sizes) : significant(shape) === significant(sizes)
  const hasTof = !same([...wanted.slice(0, 3), 1])
  if (hasTof && !same(wanted)) {
    throw new InputError(
      `The ${role} ${input.path} has the shape ${formatShape(shape)}, which does not match the data's ` +
        `${formatShape(wanted)} (plane, view, radial, TOF).`,
    )
  }
  if (input.kind === 'sinogram') return { source: input, hasTof }
  const values = await input.read()
  const [planes, views] = wanted
  const row = values.length / planes / views
  const readView = (view: number, target: Float32Array): void => {
    for (let plane = 0; plane < planes; plane++) {
      target.set(values.subarray((plane * views + view) * row, (plane * views + view + 1) * row), plane * row)
    }
  }
  return { source: { readView }, hasTof }
}

export async function readEfficiency(path: string, scanner: Scanner): Promise<{ input: Input; values: Float32Array }> {
  const input = await openInput(path)
  const { source, hasTof } = await companion(input, scanner, 'efficiency')
  if (hasTof) throw new InputError(`The efficiency ${path} has TOF bins. Give one value for each LOR.`)
  const { perLor, total } = summariseCounts(source, { ...scanner, tof: null }, path, 'efficiencies')
  if (total === 0) throw new InputError(`The efficiency ${path} is zero on all ${formatCount(perLor.length)} LORs.`)
  return { input, values: perLor }
}

/** A background without TOF is spread evenly over the TOF bins, as randoms are. */
export async function openBackground(
  path: string,
  scanner: Scanner,
  warnings: string[],
): Promise<{ input: Input; source: ViewSource; summary: CountSummary }> {
  const input = await openInput(path)
  const stored = await companion(input, scanner, 'background')
  const [planes, , radialBins, tofBins] = sinogramShape(scanner)
  let { source } = stored
  if (!stored.hasTof && tofBins > 1) {
    warnings.push(`The background ${path} has no TOF bins. It is spread evenly over the data's ${tofBins}.`)
    const lors = new Float32Array(planes * radialBins)
    source = {
      readView(view, target) {
        stored.source.readView(view, lors)
        lors.forEach((value, lor) => target.fill(value / tofBins, lor * tofBins, (lor + 1) * tofBins))
      },
    }
  }
  return { input, source, summary: summariseCounts(source, scanner, path, 'background values') }
}
