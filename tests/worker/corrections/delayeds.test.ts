import { expect, test } from 'vitest'
import { sinogramShape } from '../../../src-shared/scan/scanner'
import { sumOf } from '../../../src-shared/scan/volume'
import { randomsFrom } from '../../../src-worker/corrections/randoms/delayeds'
import { drawCounts, viewStream } from '../../../src-worker/simulation/poisson'
import { l2Error, parallel, randomValues, ring } from '../../support/systems'

function drawn(means) {
  const counts = means.slice()
  drawCounts(counts, viewStream(1, 0))
  return counts
}

/** Goes through all pairs of crystals in each ring, and finds their bin from the chord between them. */
function randomsOf({ rings, detectorsPerRing: crystals, views, radialBins }, singles) {
  const means = new Float32Array(rings * views * radialBins)
  for (let plane = 0; plane < rings; plane++) {
    for (let a = 0; a < crystals; a++) {
      for (let b = 0; b < crystals; b++) {
        const offset = ((((a - b + crystals / 2) % crystals) + 1.5 * crystals) % crystals) - crystals / 2
        const view = (a - Math.floor(offset / 2) + crystals) % crystals
        if (view >= crystals / 2 || Math.abs(offset) > radialBins >> 1) continue
        const lor =
          (plane * views + Math.floor((2 * view * views) / crystals)) * radialBins + offset + (radialBins >> 1)
        means[lor] += singles[plane * crystals + a] * singles[plane * crystals + b]
      }
    }
  }
  return means
}

test.each([36, 18])("in %i views, the noise of delayeds goes and the crystals' pattern stays", async (views) => {
  const scanner = ring({ rings: 3, span: 1, maxRingDifference: 0, views, radialBins: 41, tof: null })
  const singles = randomValues(3 * 72, 1).map((value, crystal) => (crystal === 7 ? 0 : 2 + 4 * value))
  const means = randomsOf(scanner, singles)
  const delayeds = drawn(means)
  const randoms = await randomsFrom(delayeds, scanner)
  expect(sumOf(randoms) / sumOf(delayeds)).toBeCloseTo(1, 4)
  expect(l2Error(randoms, means)).toBeLessThan(0.45 * l2Error(delayeds, means))
  const flat = means.map(() => sumOf(means) / means.length)
  expect(l2Error(randoms, means)).toBeLessThan(0.25 * l2Error(flat, means))
})

test('where bins are no pairs of crystals, the efficiency gives the pattern', async () => {
  const scanner = parallel({ planes: 4 })
  const [planes, views, radialBins] = sinogramShape(scanner)
  const efficiency = randomValues(planes * views * radialBins, 2).map((value) => 0.5 + value)
  const means = efficiency.map((value) => 5 * value)
  expect(l2Error(drawn(means), means)).toBeGreaterThan(0.4)
  expect(l2Error(await randomsFrom(drawn(means), scanner, efficiency), means)).toBeLessThan(0.06)
})

test('delayeds without counts give no randoms', async () => {
  const [planes, views, radialBins] = sinogramShape(ring())
  expect(sumOf(await randomsFrom(new Float32Array(planes * views * radialBins), ring()))).toBe(0)
})
