// Delayeds are as noisy as the randoms that they stand for. A model with few unknowns takes the noise out.
import { type CylindricalScanner, type Scanner, sinogramShape } from '../../../src-shared/scan/scanner'
import { sumOverRows, sumRows, sumTogether } from '../../crew/arrays'
import { share } from '../../crew/crew'
import { sharedFloats } from '../../crew/shared-memory'
import { task } from '../../crew/task'
import { gaussian } from '../../imaging/gaussian'
import { deadDetectors } from './dead-detectors'
import { fromSingles } from './singles'

/** In views and radial bins. */
const LINE_SIGMA = 2

const scaling = task(
  'scale randoms',
  ({ model, ofPlanes, ofLines }: Record<'model' | 'ofPlanes' | 'ofLines', Float32Array>, { items }) => {
    for (const plane of items(ofPlanes.length))
      for (let line = 0, lor = plane * ofLines.length; line < ofLines.length; line++, lor++)
        model[lor] *= ofPlanes[plane] * ofLines[line]
  },
)

/** What gives the model's sums those of the delayeds. */
function gainsOf(
  model: Float32Array,
  delayeds: Float32Array,
  sumsOf: (values: Float32Array) => Float32Array,
): Float32Array {
  const found = sumsOf(model)
  return sumsOf(delayeds).map((sum, group) => (found[group] > 0 ? sum / found[group] : 0))
}

/** Whether each bin is a known set of crystal pairs. */
export function hasCrystalPairs(scanner: Scanner): scanner is CylindricalScanner {
  return (
    scanner.kind === 'cylindrical' &&
    scanner.radialSpacingMm === null &&
    Number.isInteger(scanner.detectorsPerRing / 2 / scanner.views)
  )
}

/** The expected randoms of each LOR. Where bins are no crystal pairs, the efficiency gives the pattern. */
export async function randomsFrom(
  delayeds: Float32Array,
  scanner: Scanner,
  efficiency?: Float32Array,
  threads?: number,
  warn?: (warning: string) => void,
): Promise<Float32Array> {
  const total = sumTogether(delayeds)
  if (total === 0) return delayeds
  const [planes, views, radialBins] = sinogramShape(scanner)
  const lines = views * radialBins
  const singles = hasCrystalPairs(scanner) && (await fromSingles(delayeds, scanner, threads))
  if (singles && hasCrystalPairs(scanner)) {
    const known = efficiency && (async () => (await fromSingles(efficiency, scanner, threads)).rateOf)
    const warning = await deadDetectors(scanner, singles.rateOf, total, known)
    if (warning) warn?.(warning)
  }
  const model = singles ? singles.pattern : sharedFloats(delayeds.length).fill(1)
  if (!singles && efficiency) model.set(efficiency)
  const ones = (length: number): Float32Array => new Float32Array(length).fill(1)
  const ofPlanes = gainsOf(model, delayeds, (values) => Float32Array.from(sumRows(values, values.length / planes)))
  share(scaling, { model, ofPlanes, ofLines: ones(lines) })
  const ofLines = gainsOf(model, delayeds, (values) => {
    const sums = new Float32Array(sumOverRows(values, planes))
    if (!singles) return gaussian(sums, [radialBins, views, 1], [LINE_SIGMA, LINE_SIGMA, 0])
    const ofRadials = sumOverRows(sums, views)
    return sums.map((_, line) => ofRadials[line % radialBins])
  })
  share(scaling, { model, ofPlanes: ones(planes), ofLines })
  return model
}
