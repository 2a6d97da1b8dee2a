import { copyFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, expect, test, vi } from 'vitest'
import { geometryOf, lorCount } from '../../../src-shared/scan/geometry'
import { ringSegments } from '../../../src-shared/scan/scanner'
import { viewsInMemory } from '../../../src-shared/scan/sinogram'
import { sumOf } from '../../../src-shared/scan/volume'
import { mapOf } from '../../../src-worker/attenuation/body/body'
import { CoarseScan, fieldGrid } from '../../../src-worker/attenuation/body/coarse-scan'
import { modelImages } from '../../../src-worker/corrections/learned/images'
import { learnedAfter } from '../../../src-worker/corrections/learned/learned-map'
import { smoothed } from '../../../src-worker/imaging/gaussian'
import { bundledModel } from '../../../src-worker/inference/bundled'
import { scratchFolders } from '../../support/shared-data'
import { l2Error, randomValues } from '../../support/systems'

const scratch = scratchFolders()
afterEach(() => vi.unstubAllEnvs())

const geometry = geometryOf({
  kind: 'cylindrical',
  rings: 8,
  detectorsPerRing: 224,
  radiusMm: 410,
  ringSpacingMm: 8,
  viewOffsetDeg: 0,
  views: 28,
  radialBins: 64,
  radialSpacingMm: null,
  segments: ringSegments(8, 1, 0),
  tof: { bins: 11, binWidthMm: 42, fwhmPs: 380 },
})
const grid = fieldGrid(geometry)
const PLACEMENT = { centreMm: [0, 0, 0], axisSigns: [1, 1, -1] }

/** Fat around lean tissue, which takes up `contrast` times as much. */
function bodyOf({ radiusMm = 130, contrast = 2.5 } = {}) {
  const [columns, rows, slices] = grid.size
  const outlineMm = Float32Array.from({ length: columns * rows * slices }, (_, voxel) => {
    const [x, y] = [voxel % columns, Math.floor(voxel / columns) % rows].map(
      (n, c) => grid.originMm[c] + n * grid.spacingMm[c],
    )
    return Math.max(-48, Math.min(48, radiusMm - Math.hypot(x / 1.15, 1.15 * y)))
  })
  return {
    grid,
    outlineMm,
    shiftMm: new Float32Array(outlineMm.length),
    tissue: outlineMm.map((depth) => (depth > 20 ? 0.01 : 0.0087)),
    activity: outlineMm.map((depth) => (depth > 20 ? contrast : Math.max(0, Math.min(1, 0.5 + depth / 6)))),
  }
}

/** What the model makes of `body`, beside the counts of `truth`. */
async function learnedOf(body, truth = body) {
  const lors = new Float32Array(lorCount(geometry))
  const blank = { geometry, countsPerMm: 1, efficiency: lors.map(() => 2), fixedIntegrals: lors, dispersion: 1 }
  const scan = await CoarseScan.open({ ...blank, counts: new Float32Array() }, grid, { threads: 1 })
  const counts = (await scan.truesOf(truth.activity, await scan.factorsOf(mapOf(truth)))).map((count) => count + 1)
  await scan.close()
  return learnedAfter(
    { data: { ...blank, counts }, background: { counts: viewsInMemory(counts.map(() => 1)) } },
    body,
    PLACEMENT,
    { threads: 1 },
  )
}

test('the bundled model is small, takes the mottle out of a map, and keeps its scale', async () => {
  expect(statSync(bundledModel()).size).toBeLessThan(5e6)
  const truth = bodyOf()
  const noise = smoothed(randomValues(truth.tissue.length, 3), grid, 6)
  const body = { ...truth, tissue: truth.tissue.map((mu, voxel) => mu + 0.008 * (noise[voxel] - 0.5)) }
  const { map } = (await learnedOf(body, truth)).taken
  const [wanted, before] = [truth, body].map((each) => modelImages(each).muPerMm)
  const deep = (values) => values.filter((_, voxel) => wanted[voxel] > 0.0099)
  expect(l2Error(deep(map.values), deep(wanted))).toBeLessThan(0.8 * l2Error(deep(before), deep(wanted)))
  expect(sumOf(map.values) / sumOf(before)).toBeCloseTo(1, 2)
})

test.each([
  [{ contrast: 1 }, /looks like a filled phantom/],
  [{ radiusMm: 85 }, /more slender than the torsos/],
])('an object like %o keeps its own map', async (shape, reason) => {
  expect(await learnedOf(bodyOf(shape))).toEqual({ detail: expect.stringMatching(reason) })
})

test('a map that the counts contradict is not taken, and one that they bear out is', async () => {
  const path = join(scratch(), 'model.onnx')
  copyFileSync(join(import.meta.dirname, '../inference/second-channel.onnx'), path)
  vi.stubEnv('MLAAS_MODEL', path)
  const mu = { quantity: 'mu', unit: '1/cm' }
  function times(gain) {
    const channels = [{ quantity: 'activity', normalisation: 'max' }, mu]
    writeFileSync(
      path.replace('.onnx', '.json'),
      JSON.stringify({ dimensions: 2, channels, output: { ...mu, scale: 1 / gain } }),
    )
    return learnedOf(bodyOf())
  }
  expect((await times(1)).taken).toBeDefined()
  expect(await times(1.3)).toEqual({ detail: expect.stringContaining('fits the counts worse') })
})

test('a model that cannot be run is named as the cause', async () => {
  vi.stubEnv('MLAAS_MODEL', join(scratch(), 'absent.onnx'))
  expect(await learnedOf(bodyOf())).toEqual({ isFault: true, detail: expect.stringMatching(/^Not used.*absent\.onnx/) })
})
