import { expect, test } from 'vitest'
import { viewsInMemory } from '../../../src-shared/scan/sinogram'
import { sumOf } from '../../../src-shared/scan/volume'
import { blur, withResolution } from '../../../src-worker/imaging/blur'
import { neighboursOf, relativeDifference } from '../../../src-worker/imaging/priors'
import { psnr } from '../../../src-shared/metrics/image-metrics'
import { formula } from '../../../src-worker/projection/field'
import { withBackend } from '../../../src-worker/projection/open-backend'
import { METHODS } from '../../../src-worker/run/methods'
import { runMethod, smallScan } from '../../support/problems'
import { l2Error, parallel, randomValues, systemOf } from '../../support/systems'

const fastOptions = (changes) => ({
  prior: 'rdp',
  priorStrength: 1,
  effectiveCounts: 1e6,
  smoothingMm: 3,
  ...changes,
})

test('fast reaches 60.5 dB on suite 2 in under a fifteenth of the passes of em', async () => {
  const tof = { bins: 10, binWidthMm: 30, fwhmPs: 600 }
  const scan = await smallScan(
    parallel({ views: 64, radialBins: 64, radialSpacingMm: 300 / 64, planeSpacingMm: 300 / 64, tof }),
  )
  const passesTo = (changes) =>
    withBackend(scan.system, { threads: 1 }, async (backend) => {
      backend.load({ counts: viewsInMemory(scan.counts) })
      let passes = 0
      for await (const { activity } of METHODS.mlaas({
        backend,
        totalCounts: sumOf(scan.counts),
        total: scan.total,
        ...changes,
      })) {
        if (++passes === 10_000 || psnr(await backend.read(activity), scan.activity) >= 60.5) return passes
      }
    })
  const [em, fast] = [
    await passesTo({ subsets: 1 }),
    await passesTo({ subsets: 8, fast: fastOptions({ prior: 'none', smoothingMm: 0 }) }),
  ]
  expect(em).toBeLessThan(10_000)
  expect(15 * fast).toBeLessThanOrEqual(em)
})

test.each(['mlaas', 'mlacf', 'mlaa'])('%s goes on from a saved state as if it had not stopped', async (method) => {
  const scan = await smallScan()
  const options = { subsets: 4, fast: fastOptions() }
  const whole = await runMethod(method, scan, { ...options, iterations: 10 })
  const rest = await runMethod(method, scan, { ...options, iterations: 4, saved: whole[5].state })
  expect(l2Error(rest[3].activity, whole[9].activity)).toBeLessThanOrEqual(method === 'mlaa' ? 1e-3 : 0)
})

test.each(['rdp', 'tv'])('with the prior %s and no total, scaled data gives the scaled result', async (prior) => {
  const scan = await smallScan()
  const resultAt = async (factor) => {
    const scaled = { ...scan, counts: scan.counts.map((count) => factor * count) }
    const iterates = await runMethod('mlaas', scaled, { subsets: 4, iterations: 9, fast: fastOptions({ prior }) })
    return iterates[8].activity.map((value) => value / factor)
  }
  const usual = await resultAt(1)
  for (const factor of [1e-6, 1e6]) expect(l2Error(await resultAt(factor), usual)).toBeLessThan(5e-3)
})

test("the relative difference prior's slope is the derivative of its sum", () =>
  withBackend(systemOf(parallel({ radialBins: 3 })), { backend: 'reference' }, async (backend) => {
    const values = [...randomValues(9, 1)]
    const pairs = values.flatMap((_, i) => [...(i % 3 < 2 ? [[i, i + 1]] : []), ...(i < 6 ? [[i, i + 3]] : [])])
    const penalty = (x) =>
      sumOf(pairs.map(([i, j]) => (x[i] - x[j]) ** 2 / (x[i] + x[j] + 5 * Math.abs(x[i] - x[j]) + 0.1)))
    const slope = backend.image()
    backend.assign(slope, relativeDifference(backend.image(values), neighboursOf(backend), formula`0.1`).slope)
    const numerical = values.map(
      (value, i) => (penalty(values.with(i, value + 1e-6)) - penalty(values.with(i, value - 1e-6))) / 2e-6,
    )
    expect(l2Error(await backend.read(slope), numerical)).toBeLessThan(1e-5)
  }))

test.each([0.4, 1.5])('a blur of %s keeps the sum and has that deviation', (sigma) =>
  withBackend(systemOf(parallel({ radialBins: 21 })), { threads: 1 }, async (backend) => {
    const image = backend.image(Float32Array.from({ length: 441 }, (_, i) => Number(i === 220)))
    blur(backend, image, backend.image(), [sigma, sigma, 0])
    const values = await backend.read(image)
    expect(sumOf(values)).toBeCloseTo(1, 5)
    expect(Math.sqrt(sumOf(values.map((value, i) => value * ((i % 21) - 10) ** 2))) / sigma).toBeCloseTo(1, 1)
  }),
)

test('the resolution model undoes the blur that it is told of', async () => {
  const scan = await smallScan()
  const counts = await withBackend(scan.system, { threads: 1 }, (backend) => {
    const image = backend.image(scan.activity)
    blur(backend, image, backend.image(), [0.7, 0.7, 0])
    return backend.projectTof(image, 0, 32)
  })
  const errorWith = async (fwhmMm) => {
    const method = (problem) => METHODS.osem({ ...problem, backend: withResolution(problem.backend, fwhmMm) })
    return l2Error(
      (await runMethod(method, { ...scan, counts }, { iterations: 60, subsets: 4 }))[59].activity,
      scan.activity,
    )
  }
  expect(await errorWith(0.7 * 9 * 2.355)).toBeLessThan(0.6 * (await errorWith(0)))
})
