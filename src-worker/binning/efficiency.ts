// The efficiency of each LOR: the sum over the pairs of crystals in it.
import { type CylindricalScanner, sinogramShape } from '../../src-shared/scan/scanner'
import { idealCrystals } from '../formats/events/crystals'
import type { PairEfficiency } from '../formats/events/events'
import type { SiemensFile } from '../formats/events/siemens-file'
import { componentEfficiency, liveCrystals } from '../formats/events/siemens-norm'
import { crystalTables, type Tables } from './tables'

/** [plane, view, radial] */
export function summedOverPairs(
  { lines, planes, across: [crystals], along: [rings] }: Tables,
  scanner: CylindricalScanner,
  ofPair: PairEfficiency,
): Float32Array {
  const [planeCount, views, radialBins] = sinogramShape(scanner)
  const efficiency = new Float32Array(planeCount * views * radialBins)
  const sums = new Float64Array(planeCount)
  // In the order of the lines, so that the writes of one stay near those of the last.
  const pairs = Int32Array.from(lines.keys())
    .filter((pair) => lines[pair] >= 0 && (lines[pair] & 1) === 0)
    .sort((a, b) => lines[a] - lines[b])
  pairs.forEach((pair, n) => {
    const ofRings = ofPair(Math.floor(pair / crystals), pair % crystals)
    for (let first = 0, at = 0; first < rings; first++)
      for (let second = 0; second < rings; second++, at++)
        if (planes[at] >= 0) sums[planes[at]] += ofRings(first, second)
    if (lines[pairs[n + 1]] === lines[pair]) return
    for (let plane = 0; plane < planeCount; plane++)
      efficiency[plane * views * radialBins + (lines[pair] >> 1)] = sums[plane]
    sums.fill(0)
  })
  return efficiency
}

export function fromComponents(norm: SiemensFile, scanner: CylindricalScanner): Float32Array {
  const ofPair = componentEfficiency(norm, scanner)
  return summedOverPairs(crystalTables(idealCrystals(scanner), scanner), scanner, ofPair)
}

/**
 * From the crystals' geometry alone. In a ring every pair sees a line of activity under the same solid angle, but for
 * the fourth power of the cosine of its tilt. `zMm` are the rings' places.
 */
export function fromGeometry(
  { lines, planes, across: [crystals], along: [rings] }: Tables,
  scanner: CylindricalScanner,
  zMm: number[],
  hasGaps: boolean,
): Float32Array {
  const [planeCount, views, radialBins] = sinogramShape(scanner)
  const live = hasGaps ? liveCrystals(scanner) : undefined
  const [perLine, perPlane] = [new Float32Array(views * radialBins), new Float32Array(planeCount)]
  const weight = (of: number[] | undefined, pair: number, count: number): number =>
    of ? of[Math.floor(pair / count)] * of[pair % count] : 1
  lines.forEach(
    (line, pair) => line >= 0 && (line & 1) === 0 && (perLine[line >> 1] += weight(live?.across, pair, crystals)),
  )
  // How a scanner shares its detectors among views that do not divide them is not known.
  if (hasGaps && !Number.isInteger(scanner.detectorsPerRing / 2 / views))
    perLine.fill(scanner.detectorsPerRing / 2 / views)
  planes.forEach((plane, pair) => {
    const tilt = (zMm[Math.floor(pair / rings)] - zMm[pair % rings]) / (2 * scanner.radiusMm)
    if (plane >= 0) perPlane[plane] += weight(live?.along, pair, rings) / (1 + tilt ** 2) ** 2
  })
  const efficiency = new Float32Array(planeCount * perLine.length)
  perPlane.forEach((share, plane) =>
    efficiency.set(
      perLine.map((pairs) => pairs * share),
      plane * perLine.length,
    ),
  )
  return efficiency
}
