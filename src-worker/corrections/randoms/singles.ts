// Randoms are products of two crystals' singles rates, summed over the pairs in a bin. EM finds those rates.
import { detectorOf } from '../../../src-shared/scan/crystal-pairs'
import type { CylindricalScanner } from '../../../src-shared/scan/scanner'
import { sumOf } from '../../../src-shared/scan/volume'

const STEPS = 6

/** The pairs of rings that the planes sum. Those of a plane run from its start to that of the next. */
interface RingPairs {
  starts: Int32Array
  firsts: Int32Array
  seconds: Int32Array
}

function ringPairs({ rings, segments }: CylindricalScanner): RingPairs {
  const [starts, firsts, seconds] = [[0], [] as number[], [] as number[]]
  for (const { minRingDifference: min, maxRingDifference: max, planes } of segments) {
    for (let plane = 0; plane < planes; plane++) {
      const sum = rings - 1 + (plane - (planes - 1) / 2) * (min === max ? 2 : 1)
      for (let first = 0, second = sum; first < rings && Number.isInteger(sum); first++, second--) {
        if (second < Math.max(0, first + min) || second > Math.min(rings - 1, first + max)) continue
        firsts.push(first)
        seconds.push(second)
      }
      starts.push(firsts.length)
    }
  }
  return { starts: Int32Array.from(starts), firsts: Int32Array.from(firsts), seconds: Int32Array.from(seconds) }
}

/** The crystals of each LOR. Rates are [detector, ring], so that those of one line lie together. */
class CrystalPairs {
  private readonly pairs: RingPairs
  /** [view, radial, unmashed line, end]: where that detector's rates start. */
  private readonly ends: Int32Array
  private readonly perLine: number
  private readonly lines: number

  constructor(private readonly scanner: CylindricalScanner) {
    const { detectorsPerRing, views, radialBins, rings } = scanner
    const mashing = detectorsPerRing / 2 / views
    this.pairs = ringPairs(scanner)
    this.perLine = 2 * mashing
    this.lines = views * radialBins
    this.ends = Int32Array.from({ length: this.lines * this.perLine }, (_, n) => {
      const line = Math.floor(n / this.perLine)
      const view = Math.floor(line / radialBins) * mashing + ((n >> 1) % mashing)
      return rings * detectorOf(detectorsPerRing, view, (line % radialBins) - (radialBins >> 1), n & 1)
    })
  }

  private meanOf(rates: Float64Array, line: number, plane: number): number {
    const { ends, perLine, pairs } = this
    const { starts, firsts, seconds } = pairs
    let mean = 0
    for (let end = line * perLine; end < (line + 1) * perLine; end += 2)
      for (let pair = starts[plane], a = ends[end], b = ends[end + 1]; pair < starts[plane + 1]; pair++)
        mean += rates[a + firsts[pair]] * rates[b + seconds[pair]]
    return mean
  }

  /** [plane, view, radial] */
  means(rates: Float64Array): Float32Array {
    const [planes, lines] = [this.pairs.starts.length - 1, this.lines]
    const means = new Float32Array(planes * lines)
    for (let line = 0; line < lines; line++)
      for (let plane = 0; plane < planes; plane++) means[plane * lines + line] = this.meanOf(rates, line, plane)
    return means
  }

  /** For each crystal, the rates of its partners, each times the ratio of their LOR's counts to its mean. */
  measured(rates: Float64Array, counts: Float32Array): Float64Array {
    const { ends, perLine, lines, pairs } = this
    const { starts, firsts, seconds } = pairs
    const sums = new Float64Array(rates.length)
    for (let line = 0; line < lines; line++) {
      for (let plane = 0; plane < starts.length - 1; plane++) {
        const count = counts[plane * lines + line]
        const mean = count === 0 ? 0 : this.meanOf(rates, line, plane)
        if (!(mean > 0)) continue
        const ratio = count / mean
        for (let end = line * perLine; end < (line + 1) * perLine; end += 2) {
          for (let pair = starts[plane], a = ends[end], b = ends[end + 1]; pair < starts[plane + 1]; pair++) {
            sums[a + firsts[pair]] += ratio * rates[b + seconds[pair]]
            sums[b + seconds[pair]] += ratio * rates[a + firsts[pair]]
          }
        }
      }
    }
    return sums
  }

  /** For each crystal, the rates of its partners: summed along the axis first, since all lines have the same ring pairs. */
  expected(rates: Float64Array): Float64Array {
    const { ends, pairs, scanner } = this
    const [sums, ...partners] = [0, 1, 2].map(() => new Float64Array(rates.length))
    for (let start = 0; start < rates.length; start += scanner.rings) {
      pairs.firsts.forEach((first, pair) => {
        partners[0][start + first] += rates[start + pairs.seconds[pair]]
        partners[1][start + pairs.seconds[pair]] += rates[start + first]
      })
    }
    for (let end = 0; end < ends.length; end++)
      for (let ring = 0; ring < scanner.rings; ring++) sums[ends[end] + ring] += partners[end & 1][ends[end ^ 1] + ring]
    return sums
  }
}

/** The pattern of the randoms, on no scale. */
export function fromSingles(delayeds: Float32Array, scanner: CylindricalScanner): Float32Array {
  const [crystals, total] = [new CrystalPairs(scanner), sumOf(delayeds)]
  let rates = new Float64Array(scanner.rings * scanner.detectorsPerRing).fill(1)
  for (let step = 0; step < STEPS; step++) {
    const [measured, expected] = [crystals.measured(rates, delayeds), crystals.expected(rates)]
    const level = (2 * total) / sumOf(rates.map((rate, crystal) => rate * expected[crystal]))
    rates = rates.map((rate, crystal) => (rate * measured[crystal]) / (level * expected[crystal]) || 0)
  }
  return crystals.means(rates)
}
