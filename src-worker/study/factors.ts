// Sinograms of factors: an efficiency, a norm or a multiplicative term.
import { InputError } from '../../src-shared/errors'
import { type Scanner, sinogramShape } from '../../src-shared/scan/scanner'
import type { ViewSource } from '../../src-shared/scan/sinogram'
import { median } from '../../src-shared/scan/volume'
import type { TermSettings } from '../../src-shared/settings/parts'
import { counted, formatCount, formatNumber } from '../../src-shared/text'
import { openTerm, type TermContext } from './term-file'

/** Times the median, either way. No body attenuates as much, and programs mark gaps so where they avoid 0 and infinity. */
const HUGE = 3e4
const SAMPLED_VIEWS = 4
const SAME_IN_TIME = 1e-4

export interface Factors {
  /** [plane, view, radial]: the mean over the TOF bins that detect anything, and 0 in a gap. */
  perLor: Float32Array
  /** With 0 for every bin that detects nothing. Only where the factors differ between TOF bins. */
  inTime?: ViewSource
}

/** The median of the usable values in some views. */
function typicalOf(source: ViewSource, views: number, values: Float32Array, name: string): number {
  const medians: number[] = []
  for (let view = 0; view < views; view += medians.length > 0 ? Math.ceil(views / SAMPLED_VIEWS) : 1) {
    source.readView(view, values)
    const step = Math.ceil(values.length / 1e5) | 1
    const usable = values.filter((value, n) => n % step === 0 && value > 1e-18 && value < 1e30)
    if (usable.length > 0) medians.push(median(usable))
  }
  const typical = median(medians)
  if (typical > 1e15 || typical < 1e-15)
    throw new InputError(
      `${name} is typically ${formatNumber(typical)}. Check its number type and byte order, or rescale it.`,
    )
  return typical
}

/** As what multiplies the true counts. `areInverse` if the file holds what divides them. */
export async function readFactors(
  context: TermContext,
  setting: string,
  path: string,
  role: string,
  areInverse: boolean,
): Promise<Factors> {
  const { source, hasTof } = await openTerm(context, setting, path, role)
  const [planes, views, radialBins, tofBins] = sinogramShape(context.scanner)
  const [bins, name] = [hasTof ? tofBins : 1, `The ${role} ${path}`]
  const values = new Float32Array(planes * radialBins * bins)
  const typical = typicalOf(source, views, values, name)
  const usable = (value: number): number =>
    value > typical / HUGE && value < typical * HUGE ? (areInverse ? 1 / value : value) : 0
  const perLor = new Float32Array(planes * views * radialBins)
  let [faulty, live, variesInTime] = [0, 0, false]
  for (let view = 0; view < views; view++) {
    source.readView(view, values)
    for (let row = 0; row < planes * radialBins; row++) {
      let [sum, count, least, most, isFaulty] = [0, 0, Infinity, 0, false]
      for (let at = row * bins; at < (row + 1) * bins; at++) {
        const factor = usable(values[at])
        sum += factor
        count += Number(factor > 0)
        least = Math.min(least, factor)
        most = Math.max(most, factor)
        isFaulty ||= factor === 0 && values[at] !== 0
      }
      variesInTime ||= most - least > SAME_IN_TIME * most
      faulty += Number(isFaulty && count === 0)
      live += Number(count > 0)
      perLor[(Math.floor(row / radialBins) * views + view) * radialBins + (row % radialBins)] =
        least === most ? most : sum / count
    }
  }
  const faults = `is NaN, infinite, negative, tiny or huge on ${counted(faulty, 'LOR')} of ${formatCount(perLor.length)}`
  if (faulty > live)
    throw new InputError(`${name} ${faults}. Is it the right file, with the right number type and byte order?`)
  if (live === 0) throw new InputError(`${name} is zero on all ${formatCount(perLor.length)} LORs.`)
  if (faulty > 0) context.warnings.push(`${name} ${faults}. They are left out, as gaps between detectors are.`)
  function readView(view: number, target: Float32Array): void {
    source.readView(view, target)
    for (let at = 0; at < target.length; at++) target[at] = usable(target[at])
  }
  return { perLor, ...(variesInTime && { inTime: { readView } }) }
}

export async function readEfficiency(
  { efficiency, norm }: TermSettings,
  context: TermContext,
): Promise<Factors | undefined> {
  const [path, role] = [efficiency ?? norm, efficiency ? 'efficiency' : 'norm']
  return path ? readFactors(context, role, path, role, !efficiency) : undefined
}

/**
 * The model has one efficiency for each LOR. This scales counts, or a background, to what each TOF bin would hold at
 * that efficiency. A dead bin between live ones gets the mean of its neighbours.
 */
export function evenedInTime(source: ViewSource, efficiency: Factors | undefined, scanner: Scanner): ViewSource {
  if (!efficiency?.inTime) return source
  const { perLor, inTime } = efficiency
  const [planes, views, radialBins, bins] = sinogramShape(scanner)
  const factors = new Float32Array(planes * radialBins * bins)
  return {
    readView(view, target) {
      source.readView(view, target)
      inTime.readView(view, factors)
      for (let row = 0; row < planes * radialBins; row++) {
        const mean = perLor[(Math.floor(row / radialBins) * views + view) * radialBins + (row % radialBins)]
        for (let at = row * bins, before = -1; at < (row + 1) * bins; at++) {
          target[at] = factors[at] > 0 ? (target[at] * mean) / factors[at] : 0
          if (factors[at] === 0) continue
          if (before >= 0 && at > before + 1) target.fill((target[before] + target[at]) / 2, before + 1, at)
          before = at
        }
      }
    },
  }
}
