import { expect, test } from 'vitest'
import { geometryOf, lorCount, viewLength } from '../../../src-shared/scan/geometry'
import { viewsInMemory } from '../../../src-shared/scan/sinogram'
import { sumOf, voxelCount } from '../../../src-shared/scan/volume'
import { fieldGrid, withScans } from '../../../src-worker/joint/coarse-scan'
import { DeviceTails } from '../../../src-worker/joint/device-tails'
import { Tails } from '../../../src-worker/joint/tails'
import { factored } from '../../../src-worker/projection/background'
import { WebGpuBackend } from '../../../src-worker/projection/webgpu/webgpu-backend'
import { ellipticBody } from '../../support/bodies'
import { dawnTest, gpu } from '../../support/dawn'
import { l2Error, randomValues, ring } from '../../support/systems'

const TOFS = [
  { bins: 15, binWidthMm: 28, fwhmPs: 250 },
  { bins: 41, binWidthMm: 10, fwhmPs: 250 },
]

for (const tof of TOFS) {
  dawnTest(`a GPU finds the CPU's tails of ${tof.bins} TOF bins and their sums, three views at a time`, async () => {
    const geometry = geometryOf(ring({ rings: 3, views: 14, radialBins: 25, tof }))
    const [grid, lors, length] = [fieldGrid(geometry), lorCount(geometry), viewLength(geometry)]
    const [efficiency, factors, even, gains] = [1, 2, 3, 4].map((seed) => randomValues(lors, seed))
    const rows = randomValues((6 * 14 * length) / geometry.planes, 5).map((value) => value - 0.3)
    const heights = randomValues(geometry.planes, 6).map((value) => 2 * value)
    const scatter = { nodes: 3, rows, heights, tiltPerMm: 0.01, gains }
    const background = factored({ even, scatter }, geometry)
    const reach = ellipticBody(grid, { radiusMm: 60 }).activity
    const activity = randomValues(voxelCount(grid), 7)
    const counts = randomValues(14 * length, 8)
    const data = { geometry, countsPerMm: 0.7, counts, efficiency, fixedIntegrals: even, dispersion: 1 }
    const others = (tails) => [tails.of(background), tails.ofEven(even), tails.ofScatter(scatter)]

    const wanted = await withScans([data], grid, { threads: 1 }, async ([scan]) => {
      const tails = await new Tails(geometry).beside(scan.prompts, scan.trues(reach, factors), background)
      return [tails.of(scan.counts), await tails.ofPieces(scan.trues(activity, factors)), ...others(tails)]
    })
    expect(sumOf(wanted[0]) / sumOf(counts)).toBeGreaterThan(0.3)
    expect(sumOf(wanted[0]) / sumOf(counts)).toBeLessThan(0.95)

    const backend = await WebGpuBackend.open(gpu, { geometry, grid, countsPerMm: 0.7, support: 'grid' })
    backend.projector.viewsPerBatch = 3
    try {
      backend.load({ counts: viewsInMemory(counts), background, efficiency })
      const tails = DeviceTails.on({ backend, data, background, prompts: sumOf(counts) }, background)
      // Marks of an earlier body must not stay.
      await tails.beside(new Float32Array(reach.length), activity, factors)
      const own = await tails.beside(reach, activity, factors)
      const found = [own.counts, own.trues, ...(await Promise.all(others(tails)))]
      // The projectors round differently, so a bin at the very limit may be a tail for one alone.
      const hasSameBins = (_, cell) => Math.abs(own.counts[cell] - wanted[0][cell]) < 1e-4
      expect(own.counts.filter(hasSameBins).length).toBeGreaterThan(0.98 * own.counts.length)
      found.forEach((sums, n) => {
        expect(sums.length).toBe(wanted[n].length)
        expect(l2Error(sums.filter(hasSameBins), wanted[n].filter(hasSameBins))).toBeLessThan(1e-3)
      })
    } finally {
      await backend.close()
    }
  })
}

test('the CPU, an exam and a background in bins keep their tails on the CPU', () => {
  const [backend, known] = [{ markTails() {} }, { factors: {} }]
  const scan = { backend, data: {}, background: known }
  expect(DeviceTails.on(scan, known)).toBeDefined()
  expect(DeviceTails.on({ ...scan, backend: {} }, known)).toBeUndefined()
  expect(DeviceTails.on({ ...scan, data: { beds: [] } }, known)).toBeUndefined()
  expect(DeviceTails.on(scan, {})).toBeUndefined()
})
