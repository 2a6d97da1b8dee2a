import { describe, expect, test } from 'vitest'
import { centredGrid, sumOf } from '../../../src-shared/scan/volume'
import { PHANTOM_NAMES } from '../../../src-shared/settings/simulation'
import { muFromHounsfield } from '../../../src-shared/scan/hounsfield'
import { namedPhantom } from '../../../src-worker/simulation/phantom-object'
import { partsOf } from '../../../src-worker/simulation/phantoms/phantom'
import { rasterise } from '../../../src-worker/simulation/phantoms/rasterise'
import { ellipsoid } from '../../../src-worker/simulation/phantoms/solids'
import { drawCounts, viewStream } from '../../../src-worker/simulation/poisson'

test.each([0.05, 1, 9.9, 10, 40, 1e5])('the first three cumulants of Poisson(%d) equal its mean', (mean) => {
  const n = 200_000
  const counts = new Float32Array(n).fill(mean)
  drawCounts(counts, viewStream(7, 3))
  const moment = (power: number) => counts.reduce((sum, count) => sum + (count - mean) ** power, 0) / n
  const fourErrors = (variance: number) => 4 * Math.sqrt(variance / n)
  expect(counts.every((count) => Number.isInteger(count) && count >= 0)).toBe(true)
  expect(Math.abs(moment(1))).toBeLessThan(fourErrors(mean))
  expect(Math.abs(moment(2) - mean)).toBeLessThan(fourErrors(mean + 2 * mean ** 2))
  expect(Math.abs(moment(3) - mean)).toBeLessThan(fourErrors(mean + 24 * mean ** 2 + 15 * mean ** 3))
})

describe('Hounsfield units', () => {
  const mu = (hu: number, kv: number) => muFromHounsfield(Float32Array.of(hu), kv).muPerCm[0]

  test.each([
    [-3024, 120, 0],
    [-1000, 120, 0],
    [0, 80, 0.096],
    [1000, 80, 0.1354],
    [1000, 120, 0.1491],
    [1000, 140, 0.1536],
    [1000, 90, 0.1392],
  ])('%d HU at %d kV is %d /cm', (hu, kv, expected) => expect(mu(hu, kv)).toBeCloseTo(expected, 6))

  test.each([80, 100, 110, 120, 130, 140])('the two lines meet at %d kV', (kv) => {
    for (let hu = 20; hu < 60; hu++) expect(Math.abs(mu(hu + 1, kv) - mu(hu, kv))).toBeLessThan(3e-4)
  })

  test('an unknown voltage, or one beyond the table, gets a warning', () => {
    const warnings = (kv?: number) => muFromHounsfield(Float32Array.of(0), kv).warnings.join()
    expect(warnings(100)).toBe('')
    expect(warnings()).toMatch(/120 kV is assumed/)
    expect(warnings(70)).toMatch(/80 kV is used/)
  })
})

describe('phantoms', () => {
  test('voxels add up to the volume of an ellipsoid', () => {
    const parts = partsOf({ activity: 1, muPerCm: 0 }, ellipsoid([1, -2, 3], [20, 15, 10]))
    const { activity } = rasterise(parts, centredGrid([12, 12, 8], [4, 4, 4]))
    expect((64 * sumOf(activity)) / ((4 / 3) * Math.PI * 20 * 15 * 10)).toBeCloseTo(1, 2)
  })

  test.each(PHANTOM_NAMES)('%s lies within its radius', (name) => {
    const phantom = namedPhantom(name)
    const { muPerCm } = phantom.sample(centredGrid([200, 200, 1], [2, 2, 2]))
    const radii = muPerCm.map((mu, i) => mu && 2 * Math.hypot((i % 200) - 99.5, Math.floor(i / 200) - 99.5))
    expect(Math.abs(Math.max(...radii) - phantom.extent.radiusMm)).toBeLessThan(1.5)
  })
})
