import { beforeAll, expect, test } from 'vitest'
import { geometryOf } from '../../../src-shared/scan/geometry'
import { sumOf } from '../../../src-shared/scan/volume'
import { stillness } from '../../../src-worker/attenuation/fit-map'
import { formula } from '../../../src-worker/projection/field'
import { withBackend } from '../../../src-worker/projection/open-backend'
import { withScope } from '../../../src-worker/projection/scope'
import { leavesPriorAlone } from '../../../src-worker/solvers/penalised-sinogram'
import { runMethod, smallScan } from '../../support/problems'
import { l2Error, parallel, randomValues, systemOf } from '../../support/systems'

let run

beforeAll(async () => {
  const scan = await smallScan(parallel({ planes: 4, views: 32, radialBins: 32, radialSpacingMm: 9 }))
  // Noise makes the subsets disagree.
  const noise = randomValues(scan.counts.length, 1)
  const counts = scan.counts.map((count, bin) => 2 * noise[bin] * count)
  const problem = {
    subsets: 4,
    mapPrior: { muPerMm: scan.muPerMm, dispersion: sumOf(counts) / 1e5 },
    fast: { prior: 'rdp', priorStrength: 1, effectiveCounts: 1e5, smoothingMm: 5 },
  }
  run = (iterations, saved) => runMethod('mlaas', { ...scan, counts }, { iterations, saved, ...problem })
})

test('the mean of a pass lies nearer to where the subsets come to rest than its last step does', async () => {
  const iterates = await run(150)
  const [{ activity, state }, rest] = [iterates[11], iterates.at(-1).state.activity]
  expect(l2Error(activity, rest)).toBeLessThan(0.6 * l2Error(state.activity, rest))
})

test('a run with a prior map that starts at its solution waits for the factors to be refitted, but not for a scale', async () => {
  const iterates = await run(30)
  const { activity, previous } = iterates.at(-1).state
  const again = await run(8, { activity, previous })
  const firstSteadyPass = 1 + again.findIndex(({ isSteady }) => isSteady)
  expect(firstSteadyPass).toBeGreaterThan(5)
})

test('a run with a prior map that is continued gives the same bytes', async () => {
  const whole = await run(6)
  expect((await run(3, whole[2].state)).at(-1).activity).toEqual(whole[5].activity)
})

test('a map is still once its change is small and falling', () =>
  withBackend(systemOf(parallel()), { threads: 1 }, (backend) =>
    withScope(backend, async (scope) => {
      const [isStill, map, answers] = [stillness(scope), scope.image(), []]
      for (const step of [1, 1e-4, 2e-4, 2e-3, 1e-3, 3e-4]) {
        backend.assign(map, formula`${map} + ${step}`)
        answers.push(await isStill(map))
      }
      expect(answers).toEqual([false, false, false, false, false, true])
    }),
  ))

test('few counts leave the prior map alone, unless they gather in few LORs or are no counts', () => {
  const geometry = geometryOf(
    parallel({ planes: 20, planeSpacingMm: 2, views: 200, radialBins: 50, radialSpacingMm: 2 }),
  )
  const counted = (perLor, isWhole = true) => leavesPriorAlone({ perLor, total: sumOf(perLor), isWhole }, geometry)
  const spread = randomValues(2e5, 1).map((value) => Number(value < 0.05))
  expect(counted(spread)).toBe(true)
  expect(counted(spread, false)).toBe(false)
  expect(counted(spread.map((_, lor) => (lor % 400 ? 0 : 20)))).toBe(false)
  expect(counted(spread.map(() => 1))).toBe(false)
})
