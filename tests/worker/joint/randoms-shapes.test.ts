import { expect, test } from 'vitest'
import { geometryOf } from '../../../src-shared/scan/geometry'
import { summedOverPairs } from '../../../src-worker/binning/efficiency'
import { crystalTables } from '../../../src-worker/binning/tables'
import { idealCrystals } from '../../../src-worker/formats/events/crystals'
import { RANDOMS_SPREADS, shapedRandoms } from '../../../src-worker/joint/randoms-shapes'
import { regress } from '../../../src-worker/joint/regression'
import { l2Error, ring } from '../../support/systems'

test('the shapes hold the randoms of singles that rise and fall around the ring and along it', () => {
  const scanner = ring({ span: 1, views: 36, radialBins: 37 })
  const [geometry, crystals] = [geometryOf(scanner), idealCrystals(scanner)]
  const tables = crystalTables(crystals, scanner, { areNumbered: true })
  function singles(detector, ring) {
    const [angle, z] = [Math.atan2(crystals.yMm[detector], crystals.xMm[detector]), crystals.zMm[ring] / 60]
    return 1 + 0.1 * Math.cos(2 * angle) + 0.05 * Math.sin(4 * angle + 1) - 0.1 * z * z
  }
  const pairs = summedOverPairs(tables, scanner, () => () => 1e4)
  const randoms = summedOverPairs(tables, scanner, (a, b) => (r, s) => 1e4 * singles(a, r) * singles(b, s))
  const shaped = (weights) => shapedRandoms(geometry, pairs, weights, scanner)
  const terms = RANDOMS_SPREADS.map((spread, n) => ({
    counts: shaped(RANDOMS_SPREADS.map((_, other) => Number(other === n))),
    usual: Number(n === 0),
    spread,
    mayBeNegative: true,
  }))
  const { coefficients } = regress(randoms, new Float32Array(randoms.length), terms, 1)
  expect(l2Error(shaped(coefficients), randoms)).toBeLessThan(0.015)
})

test('tails without any counts give a level of zero, however large the term is', () => {
  const zeros = new Float32Array(100)
  const fit = regress(zeros, zeros, [{ counts: zeros.map(() => 1e9), usual: 1, spread: 1 }], 1)
  expect(fit.coefficients[0]).toBeCloseTo(0, 9)
  expect(fit.deviationOf([1])).toBeLessThan(1e-3)
})
