import { afterEach, expect, test, vi } from 'vitest'
import { lorCount, viewLength } from '../../../src-shared/scan/geometry'
import { viewsInMemory } from '../../../src-shared/scan/sinogram'
import { sumOf, voxelCount } from '../../../src-shared/scan/volume'
import { sharedBytes } from '../../../src-worker/crew/shared-memory'
import { heldViews } from '../../../src-worker/formats/bytes/shared-views'
import { withResolution } from '../../../src-worker/imaging/blur'
import { METHODS } from '../../../src-worker/run/methods'
import { factored } from '../../../src-worker/projection/background'
import { withBackend } from '../../../src-worker/projection/open-backend'
import { SparsePasses } from '../../../src-worker/projection/simd/sparse-passes'
import { keptWithin } from '../../../src-worker/projection/support'
import { l2Error, parallel, randomValues, ring, systemOf } from '../../support/systems'

const sparsePasses = vi.spyOn(SparsePasses.prototype, 'pass')
afterEach(() => sparsePasses.mockClear())

const binsOf = ({ geometry }) => geometry.viewAnglesRad.length * viewLength(geometry)
const values = (length, seed, times) => randomValues(length, seed).map((value) => times * (0.5 + value))

function countsOf(system, share, seed = 1) {
  const counts = sharedBytes(binsOf(system))
  counts.set(randomValues(counts.length, seed).map((value) => Number(value < share) + 2 * Number(value < share / 9)))
  return heldViews(counts, 3)
}

const BACKGROUNDS = {
  none: () => undefined,
  bins: (system) => viewsInMemory(values(binsOf(system), 2, 0.004)),
  factors({ geometry }) {
    const { planes, segments } = geometry
    const rows = values((6 * binsOf({ geometry })) / planes, 3, 0.002)
    const heights = Float32Array.from(
      segments.flatMap(({ planes }) => [...Array(planes).keys()].map((n) => (2 * n) / planes)),
    )
    const scatter = { nodes: 3, rows, heights, tiltPerMm: 0.001, gains: values(lorCount(geometry), 4, 1) }
    return factored({ even: values(lorCount(geometry), 5, 0.03), scatter }, geometry)
  },
}

const long = ring({ rings: 16, ringSpacingMm: 8, maxRingDifference: 7 })
const outline = Array.from({ length: 21 }, (_, row) => (row > 4 && row < 15 ? [3, 5 + row] : [0, 0])).flat()
const SYSTEMS = {
  'span 3': systemOf(long),
  'span 1': systemOf(ring({ rings: 16, span: 1, maxRingDifference: 2 })),
  'slices that the planes reach beyond': systemOf(long, {
    size: [21, 21, 7],
    spacingMm: [18, 18, 11],
    originMm: [-180, -180, -40],
  }),
  'an outline': systemOf(
    long,
    { size: [21, 21, 31], spacingMm: [18, 18, 4], originMm: [-180, -180, -60] },
    { outline },
  ),
  'parallel planes': systemOf(parallel({ planes: 20 })),
  'no TOF': systemOf(parallel({ planes: 128, views: 96, tof: null })),
}

/** Two rounds through two subsets, with an image that changes. */
function passesOn(system, measurement, choice, wrap = (backend) => backend) {
  return withBackend(system, choice, async (own) => {
    const [backend, results] = [wrap(own), []]
    backend.load(measurement)
    const factors = backend.lors(values(lorCount(system.geometry), 6, 0.4))
    const gradient = { ratio: backend.image(), sensitivity: backend.image() }
    for (let turn = 0; turn < 4; turn++) {
      const activity = backend.image(keptWithin(system, values(voxelCount(system.grid), 7 + turn, 6e-4 + turn * 1e-4)))
      const subset = { index: turn % 2, count: 2 }
      const fit = await backend.pass({ activity, factors, rule: 'given', subset, gradient, keepsFactors: true })
      results.push({
        ...fit,
        ratio: await backend.read(gradient.ratio),
        sensitivity: await backend.read(gradient.sensitivity),
      })
    }
    return results
  })
}

function expectAlike(found, wanted) {
  found.forEach((own, turn) => {
    expect(l2Error(own.ratio, wanted[turn].ratio)).toBeLessThan(2e-5)
    expect(l2Error(own.sensitivity, wanted[turn].sensitivity)).toBeLessThan(2e-5)
    expect(own.divergence / wanted[turn].divergence).toBeCloseTo(1, 5)
    // The first pass through a subset is exact, and the later ones sample the empty bins.
    expect(own.squaredError / wanted[turn].squaredError).toBeCloseTo(1, turn < 2 ? 6 : 2)
  })
}

/** Hides that the factors are kept. */
const walkingAll = (backend) => {
  const pass = backend.pass.bind(backend)
  return Object.assign(backend, { pass: (given) => pass({ ...given, keepsFactors: false }) })
}

test.each(Object.keys(SYSTEMS).flatMap((name) => Object.keys(BACKGROUNDS).map((kind) => [name, kind])))(
  'with %s and a background of %s, the bins with counts give what all bins give',
  async (name, kind) => {
    const system = SYSTEMS[name]
    const efficiency = values(lorCount(system.geometry), 8, 1).map((value) => (value < 0.55 ? 0 : value))
    const measurement = { counts: countsOf(system, 0.012), background: BACKGROUNDS[kind](system), efficiency }
    const found = await passesOn(system, measurement, { threads: 3 })
    expect(sparsePasses).toHaveBeenCalledTimes(4)
    expectAlike(found, await passesOn(system, measurement, { threads: 1 }, walkingAll))
  },
)

test('so they do through a model of the resolution', async () => {
  const system = SYSTEMS['an outline']
  const measurement = { counts: countsOf(system, 0.012), background: BACKGROUNDS.bins(system) }
  const [found, wanted] = [(own) => own, walkingAll].map((wrap) => (own) => withResolution(wrap(own), 30))
  expectAlike(await passesOn(system, measurement, {}, found), await passesOn(system, measurement, {}, wanted))
  expect(sparsePasses).toHaveBeenCalledTimes(4)
})

test('data with many counts is walked whole', async () => {
  const system = SYSTEMS['span 3']
  await passesOn(system, { counts: countsOf(system, 0.05) }, {})
  expect(sparsePasses).not.toHaveBeenCalled()
})

test('new data takes the place of the events and the sensitivities', async () => {
  const system = SYSTEMS['span 3']
  const measurement = { counts: countsOf(system, 0.01) }
  function afterOther(backend) {
    backend.load({ counts: countsOf(system, 0.02, 2) })
    const [activity, factors, gradient] = [
      backend.image(),
      backend.lors(),
      { ratio: backend.image(), sensitivity: backend.image() },
    ]
    void backend.pass({
      activity,
      factors,
      rule: 'given',
      subset: { index: 0, count: 2 },
      gradient,
      keepsFactors: true,
    })
    return backend
  }
  expect(await passesOn(system, measurement, {}, afterOther)).toEqual(await passesOn(system, measurement, {}))
})

function mlaasOn(keepsPriorMap, passes, saved) {
  const system = SYSTEMS['span 3']
  const muPerMm = keptWithin(system, values(voxelCount(system.grid), 9, 0.003))
  return withBackend(system, { threads: 2 }, async (backend) => {
    backend.load({ counts: countsOf(system, 0.015), background: BACKGROUNDS.bins(system) })
    const fast = { prior: 'rdp', priorStrength: 1, effectiveCounts: 3e3, smoothingMm: 5, keepsPriorMap }
    const problem = { backend, subsets: 2, totalCounts: 1e4, fast, mapPrior: { muPerMm, dispersion: 1 } }
    for await (const iterate of METHODS.mlaas(problem, saved)) {
      if (--passes > 0) continue
      const read = (field) => backend[field.kind === 'slices' ? 'readSlices' : 'read'](field)
      const state = {}
      for (const name in iterate.state) state[name] = await read(iterate.state[name])
      const map = iterate.muPerMm && (await read(iterate.muPerMm))
      return { activity: await read(iterate.activity), map, muPerMm, state, fit: await iterate.fit }
    }
  })
}

test('MLAAS that keeps its prior map gives that map, and nearly the activity and the fit of one that does not', async () => {
  const [kept, refitted] = [await mlaasOn(true, 10), await mlaasOn(false, 10)]
  expect(sparsePasses).toHaveBeenCalledTimes(20)
  expect(kept.map).toEqual(kept.muPerMm)
  expect(sumOf(kept.activity)).toBeGreaterThan(0)
  expect(l2Error(kept.activity, refitted.activity)).toBeLessThan(1e-3)
  expect(kept.fit.squaredError / refitted.fit.squaredError).toBeCloseTo(1, 2)
})

test('a sparse run that is continued gives the same bytes', async () => {
  const { state } = await mlaasOn(true, 3)
  expect((await mlaasOn(true, 4, state)).activity).toEqual((await mlaasOn(true, 7)).activity)
})

test('subsets whose sensitivities would fill the memory are walked whole', () => {
  const system = systemOf(long, { size: [400, 400, 109] })
  const hasRoom = (count, roomBytes) =>
    new SparsePasses({ system, slices() {} }).hasRoom({ index: 0, count }, roomBytes)
  expect([hasRoom(8, 2e9), hasRoom(42, 4e9), hasRoom(8, 1e9)]).toEqual([true, false, false])
})
