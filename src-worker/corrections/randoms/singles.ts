// Randoms are products of two crystals' singles rates, summed over the pairs in a bin. EM finds those rates.
import { detectorOf } from '../../../src-shared/scan/crystal-pairs'
import { type CylindricalScanner, planeCount } from '../../../src-shared/scan/scanner'
import { sumOf } from '../../../src-shared/scan/volume'
import { sumTogether } from '../../crew/arrays'
import { Heap } from '../../projection/simd/heap'
import { roundUp } from '../../projection/simd/kernel-layout'
import { Team } from '../../projection/simd/team'
import { usualThreads } from '../../crew/threads'

const STEPS = 6

/** [first ring, second ring]: the plane that sums them, or else the number of planes. */
function planesOfRings(scanner: CylindricalScanner, width: number): Int32Array {
  const { rings, segments } = scanner
  const planeOf = new Int32Array(rings * width).fill(planeCount(scanner))
  let index = 0
  for (const { minRingDifference: min, maxRingDifference: max, planes } of segments) {
    for (let plane = 0; plane < planes; plane++, index++) {
      const sum = rings - 1 + (plane - (planes - 1) / 2) * (min === max ? 2 : 1)
      for (let first = 0, second = sum; first < rings && Number.isInteger(sum); first++, second--) {
        if (second >= Math.max(0, first + min) && second <= Math.min(rings - 1, first + max))
          planeOf[first * width + second] = index
      }
    }
  }
  return planeOf
}

/** [view, radial, unmashed line, end]: where that detector's rates start. */
function endsOf({ detectorsPerRing, views, radialBins }: CylindricalScanner, width: number): Int32Array {
  const mashing = detectorsPerRing / 2 / views
  return Int32Array.from({ length: views * radialBins * 2 * mashing }, (_, n) => {
    const line = Math.floor(n / (2 * mashing))
    const view = Math.floor(line / radialBins) * mashing + ((n >> 1) % mashing)
    return width * detectorOf(detectorsPerRing, view, (line % radialBins) - (radialBins >> 1), n & 1)
  })
}

/** For each crystal, the rates of its partners: summed along the axis first, since all lines have the same ring pairs. */
function expectedOf(rates: Float32Array, ends: Int32Array, isSummed: Uint8Array, width: number): Float64Array {
  const [sums, ...partners] = [0, 1, 2].map(() => new Float64Array(rates.length))
  for (let pair = 0; pair < isSummed.length; pair++) {
    const first = Math.floor(pair / width)
    for (let start = 0, second = pair % width; isSummed[pair] && start < rates.length; start += width) {
      partners[0][start + first] += rates[start + second]
      partners[1][start + second] += rates[start + first]
    }
  }
  for (let end = 0; end < ends.length; end++) {
    const others = partners[end & 1]
    for (let to = ends[end], from = ends[end ^ 1], last = to + width; to < last; to++, from++) sums[to] += others[from]
  }
  return sums
}

/** The pattern of the randoms, on no scale, and each crystal's rate. */
export async function fromSingles(
  delayeds: Float32Array,
  scanner: CylindricalScanner,
  threads = usualThreads(),
): Promise<{ pattern: Float32Array; rateOf(detector: number, ring: number): number }> {
  const { rings, detectorsPerRing, views, radialBins } = scanner
  const [heap, width, planes, total] = [new Heap(), roundUp(rings, 4), planeCount(scanner), sumTogether(delayeds)]
  const [planeOf, ends] = [planesOfRings(scanner, width), endsOf(scanner, width)]
  const isSummed = Uint8Array.from(planeOf, (plane) => Number(plane < planes))
  const floats = (length: number): Float32Array => heap.floats(heap.allocate(4 * length + 4096), length)
  const perThread = (length: number): Float32Array[] => Array.from({ length: threads }, () => floats(length))
  const [rates, counts] = [floats(detectorsPerRing * width).fill(1), heap.copyOf(delayeds)]
  const [sums, products, means] = [rates.length, planeOf.length, planes + 4].map(perThread)
  const team = await Team.start(heap.memory, threads, 'singles')
  try {
    team.set({
      ...{ rings, width, planes, lines: views * radialBins, mashing: detectorsPerRing / 2 / views, counts },
      ends: heap.copyOf(ends.map((start) => 4 * start)),
      planeOf: heap.copyOf(planeOf.map((plane) => 4 * plane)),
      rates: rates.byteOffset,
      sums: (thread) => sums[thread].byteOffset,
      products: (thread) => products[thread].byteOffset,
      means: (thread) => means[thread].byteOffset,
    })
    for (let step = 0; step < STEPS; step++) {
      for (const own of sums) own.fill(0)
      team.run('pairUp')
      const expected = expectedOf(rates, ends, isSummed, width)
      const level = (2 * total) / sumOf(expected.map((sum, crystal) => sum * rates[crystal]))
      rates.forEach((rate, crystal) => {
        const measured = sums.reduce((sum, own) => sum + own[crystal], 0)
        rates[crystal] = expected[crystal] > 0 ? (rate * measured) / (level * expected[crystal]) : 0
      })
    }
    team.set({ sums: 0 })
    team.run('pairUp')
    const found = rates.slice()
    return { pattern: heap.floats(counts, delayeds.length), rateOf: (detector, ring) => found[detector * width + ring] }
  } finally {
    await team.stop()
  }
}
