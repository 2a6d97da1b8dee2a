import { PNG } from 'pngjs'
import { expect, test } from 'vitest'
import { readWhole } from '../../../src-shared/scan/sinogram'
import { centredGrid } from '../../../src-shared/scan/volume'
import { openSinogram } from '../../../src-worker/formats/open'
import { noiseLevels, runsOf } from '../../../src-worker/paper/experiments'
import { biasIn, regionsOf } from '../../../src-worker/paper/regions'
import { pngOf } from '../../../src-worker/paper/report/gallery'
import { ensureScan } from '../../../src-worker/paper/scans'
import { namedPhantom } from '../../../src-worker/simulation/phantom-object'
import { scratchFolders } from '../../support/shared-data'
import { l2Error } from '../../support/systems'

const scratch = scratchFolders()

test("the full length has the paper's sizes and iterations", () => {
  const sizes = (suite) => [
    ...new Set(runsOf(suite, 'full').map((run) => `${run.scan.settings.scanner} ${run.iterations}`)),
  ]
  expect(['convergence', '1', '2', '3'].map(sizes)).toEqual([
    ['paper-256 50000'],
    ['paper-128 20000'],
    ['paper-64 10000'],
    ['paper-128 1000', 'paper-128 700', 'paper-128 51'],
  ])
})

test('the noise that is drawn has the SNR that is asked for', async () => {
  const folder = scratch()
  for (const { snrDb, bySeed } of noiseLevels('quick')) {
    const { scan } = bySeed[0][0].published
    const [noisy, clean] = [
      await openSinogram(await ensureScan(folder, scan, 1)),
      await openSinogram(await ensureScan(folder, scan.noise.clean, 1)),
    ]
    const mean = readWhole(clean).map((value) => value * noisy.calibration)
    expect(-10 * Math.log10(l2Error(readWhole(noisy), mean))).toBeCloseTo(snrDb, 1)
  }
})

test('the regions lie on the lesions and organs of the torso', () => {
  const grid = centredGrid([88, 88, 45], [4, 4, 4])
  const truth = namedPhantom('torso').sample(grid)
  const ones = truth.activity.map(() => 1)
  const means = regionsOf({ grid, ...truth }).map(({ voxels }) => 1 + biasIn(voxels, truth.activity, ones))
  expect(means).toHaveLength(7)
  // A lesion's outer voxels are partly its surroundings.
  for (const [n, uptake] of [8, 6, 8, 2.8, 2.8, 7, 0.4].entries()) {
    expect(means[n] / uptake).toBeGreaterThan(n < 3 ? 0.7 : 0.999)
    expect(means[n] / uptake).toBeLessThan(1.001)
  }
})

test('a picture clips to its scale, and draws undetermined values grey', () => {
  const values = Float32Array.of(-5, 0, 9, NaN)
  const { data, height } = PNG.sync.read(pngOf({ values, width: 2 }, { palette: 'attenuation', range: [0, 1] }))
  expect(height).toBe(2)
  expect(data.toString('hex').match(/.{8}/g)).toEqual(['440154ff', '440154ff', 'fde725ff', 'bec2c9ff'])
})
