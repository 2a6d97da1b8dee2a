import { beforeAll, describe, expect, test } from 'vitest'
import { sumOf } from '../../../src-shared/scan/volume'
import { METHOD_NAMES } from '../../../src-shared/settings/reconstruction'
import { invertSinogram } from '../../../src-worker/attenuation/inversion'
import { withBackend } from '../../../src-worker/projection/open-backend'
import { orderedSubsets } from '../../../src-worker/projection/subsets'
import { runMethod, smallScan } from '../../support/problems'
import { l2Error, parallel, randomValues } from '../../support/systems'

let scan
beforeAll(async () => (scan = await smallScan()))
const last = async (...parameters) => (await runMethod(...parameters)).at(-1)

describe.each(METHOD_NAMES)('%s', (method) => {
  const given = () => ({ total: scan.total, muPerMm: scan.muPerMm })

  test('recovers the activity from consistent data', async () => {
    const { activity } = await last(method, scan, { ...given(), iterations: 300 })
    expect(l2Error(activity, scan.activity)).toBeLessThan(method === 'mlaa' ? 0.1 : 0.05)
  })

  test('recovers it beside an efficiency and a background, with subsets', async () => {
    const efficiency = randomValues(32 * 32, 1).map((value) => 5 + 10 * value)
    const background = randomValues(scan.counts.length, 2).map((value) => 10 + 10 * value)
    const counts = scan.counts.map((value, i) => value * efficiency[scan.lorOf(i)] + background[i])
    const settings = { ...given(), iterations: 80, subsets: 4, efficiency, background }
    const { activity } = await last(method, { ...scan, counts }, settings)
    expect(l2Error(activity, scan.activity)).toBeLessThan(method === 'mlaa' ? 0.1 : 0.05)
  })

  test('agrees with the reference backend', async () => {
    const settings = { ...given(), iterations: 3, subsets: 2 }
    const expected = await last(method, scan, { ...settings, choice: { backend: 'reference' } })
    expect(l2Error((await last(method, scan, settings)).activity, expected.activity)).toBeLessThan(1e-3)
  })

  test('continues from its saved state as if it had not stopped', async () => {
    const whole = await runMethod(method, scan, { ...given(), iterations: 6, subsets: 2 })
    const rest = await last(method, scan, { ...given(), iterations: 3, subsets: 2, saved: whole[2].state })
    expect(l2Error(rest.activity, whole[5].activity)).toBeLessThan(1e-6)
  })

  test('stays finite on a handful of counts', async () => {
    const noise = randomValues(scan.counts.length, 3)
    const counts = scan.counts.map((value, i) => Number(noise[i] < value * 1e-3))
    const { activity, factors } = await last(method, { ...scan, counts }, { ...given(), iterations: 200 })
    expect([...activity, ...factors].every(Number.isFinite)).toBe(true)
    expect(sumOf(activity)).toBeCloseTo(scan.total.sums[0], 1)
  })
})

test('MLAAS keeps the total inside a mask, and the upper bound', async () => {
  const mask = scan.activity.map((_, i) => Number(i % 32 < 16))
  const masked = (activity) => sumOf(activity.map((value, i) => value * mask[i]))
  const total = { sums: [masked(scan.activity)], mask }
  const iterates = await runMethod('mlaas', scan, { total, upperBound: 2, iterations: 30 })
  for (const { activity } of iterates) expect(masked(activity) / total.sums[0]).toBeCloseTo(1, 5)
  expect(Math.max(...iterates.flatMap(({ activity }) => [...activity]))).toBe(2)
})

test('MLAAS takes a total for each independent plane', async () => {
  const stack = await smallScan(parallel({ planes: 3, planeSpacingMm: 30, radialSpacingMm: 12 }))
  const planeSums = (image) => [0, 1, 2].map((z) => sumOf(image.subarray(z * 576, (z + 1) * 576)))
  const { activity } = await last('mlaas', stack, { total: { sums: planeSums(stack.activity) }, iterations: 200 })
  expect(l2Error(planeSums(activity), planeSums(stack.activity))).toBeLessThan(1e-6)
  expect(l2Error(activity, stack.activity)).toBeLessThan(0.05)
})

test('a LOR without counts is undetermined', async () => {
  const { factors } = await last('mlaas', scan, { total: scan.total, iterations: 5 })
  const hasCounts = new Set([...scan.counts.keys()].filter((i) => scan.counts[i] > 0).map(scan.lorOf))
  expect(hasCounts.size).toBeLessThan(factors.length)
  expect([...factors].map((factor) => factor > 0)).toEqual([...factors.keys()].map((lor) => hasCounts.has(lor)))
})

test('EM inversion of the true sinogram gives the true map, without the undetermined LORs', () =>
  withBackend(scan.system, { threads: 1 }, async (backend) => {
    const factors = backend.lors(scan.sinogram.map((s, lor) => (s > 0 && lor % 5 ? Math.exp(-s) : 0)))
    const passes = invertSinogram(backend, factors, new Float32Array(32 * 32).fill(1))
    for (let pass = 0; pass < 100; pass++) passes.next()
    expect(l2Error(await backend.read(passes.next().value), scan.muPerMm)).toBeLessThan(0.1)
  }))

test('subsets come once each, and not as neighbours', () => {
  const order = orderedSubsets(8).map(({ index }) => index)
  expect(order.toSorted()).toEqual([0, 1, 2, 3, 4, 5, 6, 7])
  expect(order.slice(0, 3)).toEqual([0, 3, 6])
})
