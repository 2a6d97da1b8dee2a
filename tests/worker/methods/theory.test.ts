import fc from 'fast-check'
import { beforeAll, expect, test } from 'vitest'
import { sumOf } from '../../../src-shared/scan/volume'
import { supportImage } from '../../../src-worker/projection/support'
import { runMethod, smallScan } from '../../support/problems'
import { l2Error, parallel, randomValues } from '../../support/systems'

const SIZE = 16
/** Of the counts: what float32 projections leave uncertain in a divergence. */
const ROUNDING = 1e-7

let scan
beforeAll(async () => (scan = await smallScan(parallel({ views: SIZE, radialBins: SIZE, radialSpacingMm: 18 }))))

const seeds = fc.integer({ min: 1, max: 1e5 })
const between = (min, max) => fc.integer({ min: 0, max: 1000 }).map((step) => min + ((max - min) * step) / 1000)
const holds = (numRuns, ...property) =>
  fc.assert(fc.asyncProperty(...property), { seed: 5, numRuns, endOnFailure: true })
const last = async (...parameters) => (await runMethod(...parameters)).at(-1)

function perturbed(seed, size) {
  const noise = randomValues(scan.counts.length, seed)
  return { ...scan, counts: scan.counts.map((value, i) => value * (1 + size * (2 * noise[i] - 1))) }
}

function randomStart(seed) {
  const noise = randomValues(SIZE * SIZE, seed)
  return { activity: supportImage(scan.system).map((inside, i) => inside * (0.1 + noise[i])) }
}

/** The largest rise of the divergence from one iterate to the next, over the counts. */
function worsening(iterates, { counts }) {
  return Math.max(...iterates.slice(1).map(({ fit }, n) => fit.divergence - iterates[n].fit.divergence)) / sumOf(counts)
}

test.each(['mlaas', 'mlacf', 'mlaa', 'mlaa-strong', 'osem'])(
  'without a total, %s never worsens the likelihood',
  (method) =>
    holds(6, seeds, between(0, 0.9), async (seed, size) => {
      const data = perturbed(seed, size)
      const iterates = await runMethod(method, data, { muPerMm: scan.muPerMm, iterations: 40 })
      expect(worsening(iterates, data)).toBeLessThan(ROUNDING)
    }),
)

test('nor does MLACF with any total', () =>
  holds(6, seeds, between(0, 0.9), between(0.1, 3), async (seed, size, share) => {
    const data = perturbed(seed, size)
    const total = { sums: [share * scan.total.sums[0]] }
    expect(worsening(await runMethod('mlacf', data, { total, iterations: 40 }), data)).toBeLessThan(ROUNDING)
  }))

test('nor does MLAAS with a total from half to twice the true one', () =>
  holds(12, seeds, between(0, 0.9), between(0.5, 2), async (seed, size, share) => {
    const data = perturbed(seed, size)
    const total = { sums: [share * scan.total.sums[0]] }
    expect(worsening(await runMethod('mlaas', data, { total, iterations: 60 }), data)).toBeLessThan(ROUNDING)
  }))

// Scaling to the total is free only while f can undo it, which f <= 1 forbids here: see docs/methods.md.
test('counter-example: MLAAS worsens the likelihood when the total is far too small', async () => {
  const total = { sums: [0.05 * scan.total.sums[0]] }
  const { state } = await last('mlaas', scan, { total, iterations: 80 })
  const iterates = await runMethod('mlaas', scan, {
    total,
    saved: state,
    choice: { backend: 'reference' },
    iterations: 8,
  })
  expect(iterates[0].factors.every((factor) => factor === 0 || factor === 1)).toBe(true)
  for (let n = 1; n < iterates.length; n++)
    expect(worsening(iterates.slice(n - 1, n + 1), scan)).toBeGreaterThan(3 * ROUNDING)
})

test('each iterate of MLAAS keeps the total in the mask, the bounds and s >= 0', () =>
  holds(
    12,
    seeds,
    between(0.5, 2),
    between(1.5, 6),
    fc.integer({ min: 1, max: 4 }),
    async (seed, share, room, subsets) => {
      const noise = randomValues(SIZE * SIZE, seed + 1)
      const mask = scan.activity.map((value, i) => Number(value > 0 && noise[i] < 0.7))
      const masked = (activity) => sumOf(activity.map((value, i) => value * mask[i]))
      const sum = share * masked(scan.activity)
      const upperBound = Math.fround((room * sum) / sumOf(mask))
      const settings = { total: { sums: [sum], mask }, upperBound, subsets, iterations: 20 }
      for (const { activity, factors } of await runMethod('mlaas', perturbed(seed, 0.5), settings)) {
        expect(masked(activity) / sum).toBeCloseTo(1, 5)
        expect(activity.every((value) => value >= 0 && value <= upperBound)).toBe(true)
        expect(factors.every((factor) => factor >= 0 && factor <= 1)).toBe(true)
      }
    },
  ))

test.each(['mlaas', 'mlacf', 'mlaa', 'mlaa-strong', 'osem'])(
  'scaled data gives %s the scaled activity, and the same s',
  (method) =>
    holds(4, seeds, between(-6, 6), async (seed, exponent) => {
      const [data, scale] = [perturbed(seed, 0.3), 10 ** exponent]
      const scaledBy = (c) =>
        last(
          method,
          { ...data, counts: data.counts.map((value) => c * value) },
          { total: { sums: [c * scan.total.sums[0]] }, muPerMm: scan.muPerMm, iterations: 15 },
        )
      const [plain, scaled] = [await scaledBy(1), await scaledBy(scale)]
      expect(
        l2Error(
          scaled.activity.map((value) => value / scale),
          plain.activity,
        ),
      ).toBeLessThan(1e-4)
      expect(l2Error(scaled.factors, plain.factors)).toBeLessThan(1e-4)
    }),
)

test('MLAAS reaches the one solution of consistent data from any positive start', () =>
  holds(3, seeds, async (seed) => {
    const iterates = await runMethod('mlaas', scan, { total: scan.total, saved: randomStart(seed), iterations: 2000 })
    expect(l2Error(iterates[0].activity, scan.activity)).toBeGreaterThan(0.2)
    expect(l2Error(iterates.at(-1).activity, scan.activity)).toBeLessThan(5e-4)
  }))

test('the solution of MLAAS moves less as the data is perturbed less', async () => {
  const solution = async (data) => (await last('mlaas', data, { total: scan.total, iterations: 500 })).activity
  const unperturbed = await solution(scan)
  await holds(3, seeds, async (seed) => {
    const moves = []
    for (const size of [0.1, 0.01, 0.001]) moves.push(l2Error(await solution(perturbed(seed, size)), unperturbed))
    expect(moves[1]).toBeLessThan(moves[0] / 5)
    expect(moves[2]).toBeLessThan(moves[1] / 5)
  })
})
