import { expect, test } from 'vitest'
import { detectorOf } from '../../../src-shared/scan/crystal-pairs'
import { FWHM_PER_SIGMA, geometryOf, lorCount } from '../../../src-shared/scan/geometry'
import { MM_PER_PS, ringSegments } from '../../../src-shared/scan/scanner'
import { viewsInMemory } from '../../../src-shared/scan/sinogram'
import { forEachLor } from '../../../src-worker/joint/coarse-scan'
import { Mashing } from '../../../src-worker/joint/mashing'
import { ClockDifferences } from '../../../src-worker/corrections/timing/blocks'
import { retimed } from '../../../src-worker/corrections/timing/retimed'
import { TimingFit } from '../../../src-worker/corrections/timing/timing-fit'
import { tofWeight } from '../../../src-worker/projection/tof-weight'
import { l2Error, randomValues } from '../../support/systems'

const [DETECTORS, RINGS, BLOCK, FWHM_PS] = [128, 4, 8, 400]
const scanner = {
  kind: 'cylindrical',
  rings: RINGS,
  detectorsPerRing: DETECTORS,
  radiusMm: 300,
  ringSpacingMm: 16,
  viewOffsetDeg: 0,
  views: DETECTORS / 2,
  radialBins: 31,
  radialSpacingMm: null,
  segments: ringSegments(RINGS, 1, RINGS - 1),
  tof: { bins: 27, binWidthMm: 15, fwhmPs: FWHM_PS },
  model: {
    constants: {
      'Number of crystals per block in transaxial direction': BLOCK,
      'Number of crystals per block in axial direction': 2,
    },
  },
}
const geometry = geometryOf(scanner)
const mashing = new Mashing(geometry)
const CLOCKS_PS = [0, 1].map((ring) =>
  Array.from({ length: DETECTORS / BLOCK }, (_, block) => 70 * Math.sin(((5 + 2 * ring) * block * Math.PI) / 8 + 1)),
)
const ringPairs = scanner.segments.flatMap(({ minRingDifference: difference, planes }) =>
  Array.from({ length: planes }, (_, plane) => [plane + Math.max(0, -difference), plane + Math.max(0, difference)]),
)

/** A round blob over randoms, timed by each crystal's own clock. STIR's TOF index grows towards the first detector. */
function countsWith({ clocksPs, offsetPs = 0, fwhmPs = FWHM_PS }) {
  const { views, radialBins, tof } = scanner
  const counts = new Float32Array(lorCount(geometry) * tof.bins)
  const sigmaMm = Math.hypot(30, (fwhmPs * MM_PER_PS) / FWHM_PER_SIGMA)
  forEachLor(geometry, (lor, first) => {
    const [view, radial] = [Math.floor(lor / radialBins) % views, (lor % radialBins) - (radialBins >> 1)]
    const [one, two] = ringPairs[Math.floor(lor / radialBins / views)].map(
      (ring, end) => clocksPs?.[ring >> 1][Math.floor(detectorOf(DETECTORS, view, radial, end) / BLOCK)] ?? 0,
    )
    const centreMm = (offsetPs + two - one) * MM_PER_PS
    for (let bin = 0; bin < tof.bins; bin++)
      counts[first + bin] = 1 + 200 * tofWeight((bin - 13) * tof.binWidthMm - centreMm, tof.binWidthMm, sigmaMm)
  })
  return counts
}

const right = countsWith({})
const means = mashing.bins(viewsInMemory(right))

test("the blocks' clocks, an offset and the resolution are found on a mashed copy, and taken out of the scan", () => {
  const wrong = countsWith({ clocksPs: CLOCKS_PS, offsetPs: 30, fwhmPs: 450 })
  const fit = new TimingFit(mashing.geometry, scanner, 1)
  for (let step = 0; step < 4; step++) fit.update(mashing.bins(viewsInMemory(wrong)), means)
  const { clocksPs, offsetPs, fwhmPs } = fit.found
  expect(l2Error(clocksPs.flat(), CLOCKS_PS.flat())).toBeLessThan(0.15)
  expect(Math.abs(offsetPs - 30)).toBeLessThan(4)
  expect(Math.abs(fwhmPs - 450)).toBeLessThan(20)

  const [source, mended] = [retimed(viewsInMemory(wrong), geometry, mashing, { fit, means }), wrong.slice()]
  const length = wrong.length / scanner.views
  for (let view = 0; view < scanner.views; view++)
    source.readView(view, mended.subarray(view * length, (view + 1) * length))
  expect(l2Error(mended, right)).toBeLessThan(0.4 * l2Error(wrong, right))
})

test('the stated timing gives no evidence against itself', () => {
  const fit = new TimingFit(mashing.geometry, scanner, 1)
  const { shiftPs, resolutionScore } = fit.update(means, means)
  expect([shiftPs, resolutionScore, fit.found.fwhmPs]).toEqual([0, 0, FWHM_PS])
})

test('clocks that change slowly around the ring, as a misplaced map feigns them, are told from rough ones', () => {
  const evidenceOf = (clocksPs) =>
    new TimingFit(mashing.geometry, scanner, 1).update(mashing.bins(viewsInMemory(countsWith({ clocksPs }))), means)
  const slow = evidenceOf(CLOCKS_PS.map((ring) => ring.map((_, block) => 40 * Math.cos((block * Math.PI) / 8))))
  const rough = evidenceOf(CLOCKS_PS)
  expect(slow.roughShiftPs / slow.shiftPs).toBeLessThan(0.1)
  expect(rough.roughShiftPs / rough.shiftPs).toBeGreaterThan(0.9)
})

test('summing the weights of the planes first changes no product', () => {
  const differences = new ClockDifferences(mashing.geometry, scanner)
  const [clocks, weights] = [randomValues(2 * (DETECTORS / BLOCK) + 1, 1), randomValues(lorCount(mashing.geometry), 2)]
  const wanted = differences.adjoint(differences.of(clocks).map((shift, lor) => shift * weights[lor]))
  expect(l2Error(differences.weighted(weights)(clocks), wanted)).toBeLessThan(1e-6)
})
