// The one suite that every backend must pass.
import { describe, expect, test } from 'vitest'
import { lorCount, viewLength } from '../../../src-shared/scan/geometry'
import { viewsInMemory } from '../../../src-shared/scan/sinogram'
import { sumOf, voxelCount } from '../../../src-shared/scan/volume'
import { factored } from '../../../src-worker/projection/background'
import { formula, shifted } from '../../../src-worker/projection/field'
import { ReferenceBackend } from '../../../src-worker/projection/reference/reference-backend'
import { innerProduct, l2Error, parallel, randomValues, ring, systemOf } from '../../support/systems'

const SYSTEMS = {
  'one parallel plane': systemOf(parallel()),
  'odd bins, views not a multiple of four': systemOf(parallel({ views: 18, radialBins: 21 }), {}, { support: 'grid' }),
  'odd views': systemOf(parallel({ views: 15, tof: { bins: 7, binWidthMm: 30, fwhmPs: 300 } })),
  'fine pixels': systemOf(parallel({ views: 8, radialBins: 90, radialSpacingMm: 1.5 })),
  'nineteen planes': systemOf(parallel({ planes: 19, views: 6 })),
  'no TOF': systemOf(parallel({ planes: 3, views: 8, tof: null })),
  'TOF bins finer than the voxels': systemOf(parallel({ views: 8, tof: { bins: 75, binWidthMm: 4, fwhmPs: 100 } })),
  'ring, span 3': systemOf(ring()),
  'ring, span 1, arc-corrected, even TOF bins': systemOf(
    ring({ span: 1, rings: 5, radialSpacingMm: 9, tof: { bins: 8, binWidthMm: 45, fwhmPs: 400 } }),
  ),
  'ring, span 2, many planes': systemOf(ring({ rings: 11, span: 2, maxRingDifference: 4, views: 4, ringSpacingMm: 9 })),
  'ring on an off-centre, anisotropic grid': systemOf(ring({ views: 9 }), {
    size: [17, 22, 6],
    spacingMm: [11, 8, 13],
    originMm: [-70, -95, -20],
  }),
}

const viewsOf = (system) => system.geometry.viewAnglesRad.length
const dataLength = (system) => viewsOf(system) * viewLength(system.geometry)

async function passResults(backend, { rule, withBackground, subset }) {
  const { system } = backend
  const activity = backend.image(randomValues(voxelCount(system.grid), 1))
  // Counts that the model can nearly explain, with some LORs and a whole view empty.
  const noise = randomValues(dataLength(system), 2)
  const bins = system.geometry.tof?.bins ?? 1
  const reference = new ReferenceBackend(system)
  const means = await reference.projectTof(reference.image(await backend.read(activity)), 0, viewsOf(system))
  const isEmpty = (i) => Math.floor(i / bins) % 7 === 0 || i < viewLength(system.geometry) || means[i] < 0.5
  const counts = means.map((mean, i) => (isEmpty(i) ? 0 : (mean + (withBackground ? 3 : 0)) * (0.4 + noise[i])))
  backend.load({
    counts: viewsInMemory(counts),
    background: withBackground ? viewsInMemory(noise.map((value) => 2 + value)) : undefined,
    efficiency: randomValues(lorCount(system.geometry), 3).map((value, i) => (i % 11 ? 0.5 + value : 0)),
  })
  const factors = backend.lors(randomValues(lorCount(system.geometry), 4).map((value) => 0.2 + value))
  const gradient = { ratio: backend.image(), sensitivity: backend.image() }
  const totals = rule === 'given' ? { unattenuated: backend.lors(), trues: backend.lors() } : undefined
  const fit = await backend.pass({ activity, factors, rule, subset, gradient, totals })
  // Plus one, because a free factor fits data without TOF exactly, and both are then rounding errors.
  const results = { divergence: [fit.divergence + 1], squaredError: [fit.squaredError + 1] }
  for (const [name, field] of Object.entries({ factors, ...gradient, ...totals }))
    results[name] = await backend.read(field)
  return results
}

/** `open(system)` gives the backend under test. The reference is not compared with itself. */
export function backendSuite(open, { isReference = false } = {}) {
  const using = async (system, work) => {
    const backend = await open(system)
    try {
      return await work(backend)
    } finally {
      await backend.close()
    }
  }

  describe.each(Object.entries(SYSTEMS))('%s', (_name, system) => {
    const x = randomValues(voxelCount(system.grid), 5)

    test('back projection is the adjoint, with and without TOF', () =>
      using(system, async (backend) => {
        const [image, back, lors] = [backend.image(x), backend.image(), backend.lors()]
        // Cubed, so that a weight in the wrong place does not average away.
        const y = randomValues(dataLength(system), 6).map((value) => value ** 3)
        backend.load({ counts: viewsInMemory(y) })
        backend.backProjectCounts(back)
        const forward = await backend.projectTof(image, 0, viewsOf(system))
        expect(Math.abs(innerProduct(forward, y) / innerProduct(x, await backend.read(back)) - 1)).toBeLessThan(1e-5)

        const z = y.subarray(0, lorCount(system.geometry))
        backend.project(image, lors)
        backend.backProject(backend.lors(z), back)
        const ratio = innerProduct(await backend.read(lors), z) / innerProduct(x, await backend.read(back))
        expect(Math.abs(ratio - 1)).toBeLessThan(1e-5)
      }))

    if (isReference) return

    test('projections match the reference', async () => {
      const project = async (backend) => {
        const [image, lors, back] = [backend.image(x.map((value) => value ** 8)), backend.lors(), backend.image()]
        backend.project(image, lors, { index: 1, count: 2 })
        backend.backProject(lors, back, { index: 0, count: 3 })
        return [await backend.projectTof(image, 1, 3), await backend.read(lors), await backend.read(back)]
      }
      const expected = await project(new ReferenceBackend(system))
      const actual = await using(system, project)
      expected.forEach((values, n) => expect(l2Error(actual[n], values)).toBeLessThan(1e-3))
    })

    test.each([
      { rule: 'bounded', withBackground: false },
      { rule: 'bounded', withBackground: true, subset: { index: 0, count: 3 } },
      { rule: 'free', withBackground: false, subset: { index: 1, count: 2 } },
      { rule: 'given', withBackground: true },
    ])('a pass matches the reference: $rule, background $withBackground', async (options) => {
      const expected = await passResults(new ReferenceBackend(system), options)
      const actual = await using(system, (backend) => passResults(backend, options))
      for (const name in expected) expect(l2Error(actual[name], expected[name]), name).toBeLessThan(1e-3)
    })
  })

  test.skipIf(isReference).each(['given', 'free'])(
    'within an outline, a background in factors gives a %s pass of the reference, twice',
    async (rule) => {
      // Rows that are empty, and a ragged edge.
      const plain = systemOf(ring({ rings: 9, views: 6 }))
      const outline = Array.from({ length: plain.grid.size[1] }, (_, y) =>
        y > 5 && y < 13 ? [4 + (y % 3), 12] : [0, 0],
      ).flat()
      const system = { ...plain, outline }
      const { planes, segments } = system.geometry
      const perLor = (seed) => randomValues(lorCount(system.geometry), seed)
      const scatter = {
        nodes: 6,
        rows: randomValues((2 * 6 * dataLength(system)) / planes, 1).map((value) => 4 * value - 0.5),
        heights: Float32Array.from(
          segments.flatMap((own) =>
            Array.from({ length: own.planes }, (_, n) => 2.5 + (5 * (n - (own.planes - 1) / 2)) / 16),
          ),
        ),
        tiltPerMm: 0.004,
        gains: perLor(2),
      }
      async function passes(backend) {
        backend.load({
          counts: viewsInMemory(randomValues(dataLength(system), 3).map((value) => Math.floor(9 * value))),
          background: factored({ even: perLor(4).map((value) => 5 + value), scatter }, system.geometry),
        })
        const [activity, factors] = [
          backend.image(randomValues(voxelCount(system.grid), 5).map((x) => x / 9)),
          backend.lors(perLor(6)),
        ]
        const gradient = { ratio: backend.image(), sensitivity: backend.image() }
        const totals = { unattenuated: backend.lors(perLor(7)), trues: backend.lors(perLor(8)) }
        const fits = [0, 1].map(() => backend.pass({ activity, factors, rule, gradient, totals }))
        const fields = [totals.unattenuated, totals.trues, gradient.ratio, gradient.sensitivity]
        return [
          ...(await Promise.all(fits)).map(Object.values),
          ...(await Promise.all(fields.map((field) => backend.read(field)))),
        ]
      }
      const [expected, actual] = [await passes(new ReferenceBackend(system)), await using(system, passes)]
      expected.forEach((values, n) => expect(l2Error(actual[n], values), `${n}`).toBeLessThan(1e-3))
    },
  )

  test('TOF bins sum to the non-TOF projection', () => {
    const system = systemOf(ring(), {}, { countsPerMm: 1 })
    return using(system, async (backend) => {
      const [image, lors] = [backend.image(randomValues(voxelCount(system.grid), 7)), backend.lors()]
      backend.project(image, lors)
      const tof = await backend.projectTof(image, 0, 12)
      const plain = await backend.read(lors)
      const summed = plain.map((_, lor) => {
        const [plane, view, radial] = [Math.floor(lor / 21 / 12), Math.floor(lor / 21) % 12, lor % 21]
        const start = ((view * system.geometry.planes + plane) * 21 + radial) * 15
        return sumOf(tof.subarray(start, start + 15))
      })
      expect(l2Error(summed, plain)).toBeLessThan(1e-4)
    })
  })

  test('a uniform square projects to its side', () => {
    const system = systemOf(parallel(), {}, { support: 'grid' })
    return using(system, async (backend) => {
      const lors = backend.lors()
      backend.project(backend.image(new Float32Array(24 * 24).fill(1)), lors)
      const values = await backend.read(lors)
      expect(values[5]).toBeCloseTo(240, 3)
      // At 45 degrees, 5 mm off the diagonal.
      expect(values[6 * 24 + 12]).toBeCloseTo(240 * Math.SQRT2 - 10, 2)
    })
  })

  test('an off-centre point lands in the right plane and TOF bin on oblique LORs', () => {
    // In view 0 the central LOR is x = 0. Ring difference 10 rises 200 mm over 400 mm, towards +y.
    const segments = [-10, 0, 10].map((d) => ({ minRingDifference: d, maxRingDifference: d, planes: 15 - Math.abs(d) }))
    const tof = { bins: 41, binWidthMm: 8, fwhmPs: 80 }
    const scanner = ring({ rings: 15, radiusMm: 200, viewOffsetDeg: 0, views: 36, segments, tof })
    const system = systemOf(scanner, { size: [21, 21, 21], spacingMm: [10, 10, 10], originMm: [-100, -100, -100] })
    const point = new Float32Array(21 ** 3)
    point[(12 * 21 + 18) * 21 + 10] = 1 // x = 0, y = 80, z = 20
    return using(system, async (backend) => {
      const view = await backend.projectTof(backend.image(point), 0, 1)
      const binsOf = (plane) => view.subarray((plane * 21 + 10) * 41, (plane * 21 + 11) * 41)
      // The rising LOR through the point has its middle at z = 20 - 80 / 2: the second plane of the last segment.
      const bins = binsOf(5 + 15 + 1)
      expect(sumOf(bins)).toBeCloseTo(0.7 * 10 * Math.hypot(1, 0.5), 2)
      expect(sumOf(binsOf(5 + 15 + 3))).toBeCloseTo(0, 4)
      // STIR's bins count towards -y, along the tilted line.
      const centreMm = sumOf(bins.map((value, bin) => value * (bin - 20) * 8)) / sumOf(bins)
      expect(centreMm).toBeCloseTo(-Math.hypot(80, 40), 1)
      expect(bins.indexOf(Math.max(...bins))).toBe(20 - 11)
    })
  })

  test('the estimated factor maximises the likelihood beside a background', () => {
    const system = systemOf(parallel({ views: 4 }))
    return using(system, async (backend) => {
      const activity = backend.image(randomValues(24 * 24, 8))
      const background = randomValues(dataLength(system), 9).map((value) => 10 * value)
      const counts = (await backend.projectTof(activity, 0, 4)).map((value, i) => 0.3 * value + background[i])
      backend.load({ counts: viewsInMemory(counts), background: viewsInMemory(background) })
      const factors = backend.lors()
      const fit = await backend.pass({ activity, factors, rule: 'bounded' })
      expect(l2Error(await backend.read(factors), new Float32Array(4 * 24).fill(0.3))).toBeLessThan(1e-4)
      expect(fit.divergence).toBeLessThan(1e-6)
    })
  })

  test('formulas read neighbours, and the edge beyond an edge', () =>
    using(systemOf(parallel({ planes: 2, radialBins: 2, views: 3 })), async (backend) => {
      const [image, target] = [backend.image([1, 2, 3, 4, 5, 6, 7, 8]), backend.image()]
      backend.assign(target, formula`10.0 * ${shifted(image, [1, 0, -1])} + ${shifted(image, [0, -1, 2])}`)
      expect([...(await backend.read(target))]).toEqual([25, 26, 45, 46, 25, 26, 45, 46])
      const [lors, moved] = [backend.lors([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]), backend.lors()]
      backend.assign(moved, shifted(lors, [0, 1, 0]))
      expect([...(await backend.read(moved))]).toEqual([3, 4, 5, 6, 5, 6, 9, 10, 11, 12, 11, 12])
      const planes = backend.planes([3, 4])
      backend.assign(moved, formula`10.0 * ${planes} + ${shifted(planes, [0, 0, 1])}`)
      expect([...(await backend.read(moved))]).toEqual([34, 34, 34, 34, 34, 34, 44, 44, 44, 44, 44, 44])
    }))

  test('formulas and sums', () =>
    using(systemOf(parallel({ planes: 2, radialBins: 2, views: 2 })), async (backend) => {
      const [a, b] = [backend.image([1, 2, 3, 4, 5, 6, 7, 8]), backend.image([1, 0, 2, -1, 1, 1, 1, 4])]
      const [sums, target] = [backend.slices(), backend.image()]
      backend.sum(sums, formula`${a} * ${2}`, 'each-slice')
      expect([...(await backend.readSlices(sums))]).toEqual([20, 52])
      backend.assign(target, formula`quotient(${a}, ${b}) + select(0.0, ${sums}, ${a} > 3.5)`)
      expect([...(await backend.read(target))]).toEqual([1, 0, 1.5, 20, 57, 58, 59, 54])
      backend.sum(sums, formula`max(${backend.lors([1, -2, 3, 4, 0, 0, 0, 1])}, 0.0)`, 'all')
      backend.assign(sums, formula`sqrt(${sums})`)
      expect([...(await backend.readSlices(sums))]).toEqual([3, 3])
    }))
}
