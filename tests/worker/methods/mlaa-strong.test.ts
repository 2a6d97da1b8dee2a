import { expect, test } from 'vitest'
import { geometryOf } from '../../../src-shared/scan/geometry'
import { defaultGrid } from '../../../src-shared/scan/placement'
import { sumOf } from '../../../src-shared/scan/volume'
import { withBackend } from '../../../src-worker/projection/open-backend'
import { phantomObject } from '../../../src-worker/simulation/phantom-object'
import { cylinder } from '../../../src-worker/simulation/phantoms/solids'
import { torsoPhantom } from '../../../src-worker/simulation/phantoms/torso'
import { planScan } from '../../../src-worker/simulation/scan-plan'
import { simulateInMemory } from '../../../src-worker/simulation/simulate'
import { bodyOutline } from '../../../src-worker/solvers/water-start'
import { runMethod, smallScan } from '../../support/problems'
import { l2Error } from '../../support/systems'

const torso = torsoPhantom()
const arms = [-225, 225].map((xMm) => ({ activity: 0.6, muPerCm: 0.096, solid: cylinder(xMm, 0, 32) }))

test.each([
  [undefined, 0],
  [1e6, 0.4],
  [5e4, 0],
  [1e5, 0.4],
])(
  'the outline holds lungs and separate arms, at %s counts with a background of %s',
  async (counts, backgroundFraction) => {
    const object = phantomObject({ ...torso, radiusMm: 290, parts: [...torso.parts, ...arms] })
    const plan = planScan({ ...object, extent: { ...object.extent, voxelMm: 6 } }, { scanner: 'planar', planes: 1 })
    const scan = await simulateInMemory(plan, { counts, seed: 1, backgroundFraction }, { threads: 1 })
    const system = {
      geometry: geometryOf(plan.scanner),
      grid: defaultGrid(plan.scanner),
      countsPerMm: scan.header.calibration,
      support: 'circle',
    }
    const { body, reach } = await withBackend(system, { threads: 1 }, (backend) => {
      backend.load({ counts: scan.prompts, background: scan.background })
      return bodyOutline({ backend, subsets: 1, totalCounts: scan.totalCounts })
    })
    const truth = scan.truth.activity.values.map((value) => Number(value > 0.2))
    const shared = (mask) => sumOf(mask.map((inside, i) => inside * truth[i]))
    expect(shared(reach) / sumOf(truth)).toBeGreaterThan(0.99)
    expect((2 * shared(body)) / (sumOf(body) + sumOf(truth))).toBeGreaterThan(0.97)
  },
)

test('the strong MLAA beats the printed one, with and without the total', async () => {
  const scan = await smallScan()
  for (const total of [scan.total, undefined]) {
    const error = async (method) =>
      l2Error((await runMethod(method, scan, { total, iterations: 100 })).at(-1).activity, scan.activity)
    expect(await error('mlaa-strong')).toBeLessThan(await error('mlaa'))
  }
})
