// Delayeds are as noisy as the randoms that they stand for. A model with few unknowns takes the noise out.
import { detectorOf } from '../../../src-shared/scan/crystal-pairs'
import { type CylindricalScanner, type Scanner, sinogramShape } from '../../../src-shared/scan/scanner'
import { sumOf } from '../../../src-shared/scan/volume'
import { gaussian } from '../../imaging/gaussian'

const CRYSTAL_STEPS = 6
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

/** Each pair of rings that a plane sums, with the first crystal of either ring. */
function ringPairs({ rings, segments, detectorsPerRing }: CylindricalScanner): [number, number, number][] {
  const pairs: [plane: number, first: number, second: number][] = []
  let firstPlane = 0
  for (const { minRingDifference: min, maxRingDifference: max, planes } of segments) {
    for (let first = 0; first < rings; first++) {
      for (let second = Math.max(0, first + min); second <= Math.min(rings - 1, first + max); second++) {
        const plane = (first + second - rings + 1) / (min === max ? 2 : 1) + (planes - 1) / 2
        if (Number.isInteger(plane) && plane >= 0 && plane < planes)
          pairs.push([firstPlane + plane, first * detectorsPerRing, second * detectorsPerRing])
      }
    }
    firstPlane += planes
  }
  return pairs
}

/** Randoms are products of two crystals' singles rates, summed over the pairs in a bin. EM finds those rates. */
function fromSingles(delayeds: Float32Array, scanner: CylindricalScanner): Float32Array {
  const { detectorsPerRing: crystals, views, radialBins, rings } = scanner
  const [pairs, mashing] = [ringPairs(scanner), crystals / 2 / views]
  const [firsts, seconds] = [0, 1].map((end) =>
    Int32Array.from({ length: views * mashing * radialBins }, (_, line) => {
      const [view, offset] = [Math.floor(line / radialBins), (line % radialBins) - (radialBins >> 1)]
      return detectorOf(crystals, view, offset, end)
    }),
  )
  const singles = new Float64Array(rings * crystals).fill(1)
  const model = new Float32Array(delayeds.length)
  function forEachRow(visit: (lor: number, line: number, first: number, second: number) => void): void {
    for (const [plane, first, second] of pairs)
      for (let view = 0; view < views * mashing; view++)
        visit((plane * views + Math.floor(view / mashing)) * radialBins, view * radialBins, first, second)
  }
  for (let step = 0; ; step++) {
    model.fill(0)
    forEachRow((lor, line, first, second) => {
      for (let at = 0; at < radialBins; at++)
        model[lor + at] += singles[first + firsts[line + at]] * singles[second + seconds[line + at]]
    })
    if (step === CRYSTAL_STEPS) return model
    const level = sumOf(delayeds) / sumOf(model)
    const ratios = model.map((mean, lor) => (mean > 0 ? delayeds[lor] / (level * mean) : 0))
    const [measured, expected] = [new Float64Array(singles.length), new Float64Array(singles.length)]
    forEachRow((lor, line, first, second) => {
      for (let at = 0; at < radialBins; at++) {
        const a = first + firsts[line + at]
        const b = second + seconds[line + at]
        measured[a] += singles[b] * ratios[lor + at]
        measured[b] += singles[a] * ratios[lor + at]
        expected[a] += singles[b]
        expected[b] += singles[a]
      }
    })
    singles.forEach((rate, crystal) => (singles[crystal] = (rate * measured[crystal]) / expected[crystal] || 0))
  }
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
