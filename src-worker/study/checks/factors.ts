// Are the efficiency and the multiplicative term what their flags take them for?
import type { Geometry } from '../../../src-shared/scan/geometry'
import { sumOf } from '../../../src-shared/scan/volume'
import { formatNumber, formatPercent } from '../../../src-shared/text'
import { sumOverRows, sumTogether } from '../../crew/arrays'
import { each, total } from '../../imaging/computed'
import { mapped } from '../../imaging/loops'
import type { BodyCounts } from './body-lines'

/** Detectors change an efficiency by less than this between the middle and the edge. A body changes it by more. */
const MOST_OF_GEOMETRY = 2
/** The smallest pattern of the crystals that tells anything, as a standard deviation. */
const LEAST_PATTERN = 0.002
const NOTABLE_SHARE = 0.01

/** The geometric mean of factors on the lines through the body, and that over their mean on the other lines. */
function shadowOf(factors: Float32Array, geometry: Geometry, { lines }: BodyCounts): { onBody: number; ratio: number } {
  const logs = sumOverRows(factors, geometry.planes, 'log')
  const live = sumOverRows(factors, geometry.planes, 'live')
  const meanBy = (weight: (line: number) => number): number =>
    Math.exp(
      sumOf(logs.map((sum, line) => weight(line) * sum)) / sumOf(live.map((count, line) => weight(line) * count)),
    )
  const onBody = meanBy((line) => lines[line])
  return { onBody, ratio: onBody / meanBy((line) => Number(lines[line] === 0)) }
}

/** How the counts follow the efficiency from bin to bin: 1 if they hold its pattern, 0 if not, and -1 if its inverse. */
function patternOf(
  counts: Float32Array,
  efficiency: Float32Array,
  radialBins: number,
): { slope: number; error: number } | undefined {
  let [product, weight, variance, sum] = [0, 0, 0, 0]
  for (let lor = 1; lor < counts.length - 1; lor += Math.ceil(counts.length / 1e6)) {
    if ((lor + 1) % radialBins < 2 || !(efficiency[lor - 1] * efficiency[lor] * efficiency[lor + 1] > 0)) continue
    const bump = Math.log(efficiency[lor] / Math.sqrt(efficiency[lor - 1] * efficiency[lor + 1]))
    const excess = counts[lor] - (counts[lor - 1] + counts[lor + 1]) / 2
    const mean = (counts[lor - 1] + counts[lor] + counts[lor + 1]) / 3
    product += excess * bump
    weight += mean * bump ** 2
    variance += (excess * bump) ** 2
    sum += mean
  }
  return weight > LEAST_PATTERN ** 2 * sum
    ? { slope: product / weight, error: Math.sqrt(variance) / weight }
    : undefined
}

export interface FactorScan {
  geometry: Geometry
  body: BodyCounts
  /** Per LOR, above any background. */
  counts: Float32Array
}

/** `isAlone` if nothing else corrects attenuation, so that the efficiency may. */
export function efficiencyWarnings(
  efficiency: Float32Array,
  { path, isNorm, isAlone }: { path: string; isNorm: boolean; isAlone: boolean },
  { geometry, body, counts }: FactorScan,
): string[] {
  const warnings: string[] = []
  const lost = total(each`select(0.0, ${counts}, ${efficiency} == 0.0)`) / sumTogether(counts)
  if (lost > NOTABLE_SHARE)
    warnings.push(
      `${formatPercent(lost)} of the counts lie on LORs that ${path} marks as dead, and are left out. Does it belong to this scan?`,
    )
  const inverse = `Is it the inverse of what ${isNorm ? '--norm takes? Then give it as --efficiency' : '--efficiency takes? Then give it as --norm'}.`
  const { ratio } = shadowOf(efficiency, geometry, body)
  const shadow = `By ${path}, the LORs through the body are ${formatNumber(ratio, 2)} times as efficient as the others`
  if (ratio > MOST_OF_GEOMETRY) return [...warnings, `${shadow}, as if it held an attenuation correction. ${inverse}`]
  if (ratio < 1 / MOST_OF_GEOMETRY) {
    const twice = `${shadow}, so it seems to hold attenuation, which is then corrected twice. Give the detectors' own ${isNorm ? 'norm' : 'efficiency'}.`
    return isAlone ? warnings : [...warnings, twice]
  }
  const pattern = patternOf(counts, efficiency, geometry.radialOffsetsMm.length)
  if (!pattern) return warnings
  if (pattern.slope + 4 * pattern.error < -0.4)
    warnings.push(`The counts are high where ${path} expects them low. ${inverse}`)
  else if (Math.abs(pattern.slope) + 4 * pattern.error < 0.3)
    warnings.push(
      `The counts do not show the pattern of ${path}. Are they normalised already, or is it another scanner's?`,
    )
  return warnings
}

/** `mult` is efficiency times attenuation factor. */
export function multWarnings(
  mult: Float32Array,
  efficiency: Float32Array | undefined,
  { path, isStirs, isAlone }: { path: string; isStirs: boolean; isAlone: boolean },
  { geometry, body }: FactorScan,
): string[] {
  const factors = efficiency
    ? mapped(mult, (factor, lor) => (efficiency[lor] > 0 ? factor / efficiency[lor] : 0))
    : mult
  const { onBody, ratio } = shadowOf(factors, geometry, body)
  const following = `The attenuation factors that follow from ${path}`
  if (efficiency && !isAlone && factors.every((factor) => factor === 0 || Math.abs(factor - 1) < 1e-3)) {
    return [
      `${following} and the efficiency are all 1. If the efficiency holds attenuation too, that is corrected twice. Give the detectors' own efficiency.`,
    ]
  }
  if (efficiency ? !(onBody > 1.05 || ratio > 1.2) : !(ratio > 1.5)) return []
  return [
    `${following} are above 1 on the body, about ${formatNumber(efficiency ? Math.max(onBody, ratio) : ratio, 2)}, so the background is wrong. ` +
      `Is it the inverse of what its flag takes? Then give it as ${isStirs ? '--sirf-mult' : '--stir-mult'}.`,
  ]
}
