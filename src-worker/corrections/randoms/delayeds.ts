// Delayeds are as noisy as the randoms that they stand for. A model with few unknowns takes the noise out.
import { type CylindricalScanner, type Scanner, sinogramShape } from '../../../src-shared/scan/scanner'
import { sumOf } from '../../../src-shared/scan/volume'
import { gaussian } from '../../imaging/gaussian'
import { fromSingles } from './singles'

/** In views and radial bins. */
const LINE_SIGMA = 2

/** Scales `model` in place, so that each group of LORs has the sum of its delayeds. */
function matchSums(
  model: Float32Array,
  delayeds: Float32Array,
  groups: number,
  groupOf: (lor: number) => number,
  smooth: (sums: Float32Array) => Float32Array = (sums) => sums,
): void {
  const [wanted, found] = [delayeds, model].map((values) => {
    const sums = new Float64Array(groups)
    for (let lor = 0; lor < values.length; lor++) sums[groupOf(lor)] += values[lor]
    return smooth(Float32Array.from(sums))
  })
  for (let lor = 0; lor < model.length; lor++)
    if (model[lor] > 0) model[lor] *= wanted[groupOf(lor)] / found[groupOf(lor)]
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
export function randomsFrom(delayeds: Float32Array, scanner: Scanner, efficiency?: Float32Array): Float32Array {
  if (sumOf(delayeds) === 0) return delayeds
  const [planes, views, radialBins] = sinogramShape(scanner)
  const lines = views * radialBins
  const model = hasCrystalPairs(scanner)
    ? fromSingles(delayeds, scanner)
    : delayeds.map((_, lor) => efficiency?.[lor] ?? 1)
  matchSums(model, delayeds, planes, (lor) => Math.floor(lor / lines))
  if (hasCrystalPairs(scanner)) matchSums(model, delayeds, radialBins, (lor) => lor % radialBins)
  else {
    const smooth = (sums: Float32Array): Float32Array =>
      gaussian(sums, [radialBins, views, 1], [LINE_SIGMA, LINE_SIGMA, 0])
    matchSums(model, delayeds, lines, (lor) => lor % lines, smooth)
  }
  return model
}
