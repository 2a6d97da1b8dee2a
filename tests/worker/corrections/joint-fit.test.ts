import { expect, test, vi } from 'vitest'
import { geometryOf, lorCount } from '../../../src-shared/scan/geometry'
import { voxelCount } from '../../../src-shared/scan/volume'
import { mapOf } from '../../../src-worker/attenuation/body/body'
import { CoarseScan, fieldGrid, withScan } from '../../../src-worker/attenuation/body/coarse-scan'
import { fitJointly } from '../../../src-worker/attenuation/body/joint-map'
import { outlineAround } from '../../../src-worker/corrections/guide'
import { factored } from '../../../src-worker/projection/background'
import { dawnEnvironment, dawnTest } from '../../support/dawn'
import { l2Error, ring } from '../../support/systems'

Object.assign(process.env, dawnEnvironment)
const geometry = geometryOf(ring({ rings: 2, views: 14, radialBins: 25 }))
const grid = fieldGrid(geometry)
const [columns, rows] = grid.size

function bodyOf(tissuePerMm) {
  const outlineMm = Float32Array.from({ length: voxelCount(grid) }, (_, voxel) => {
    const [x, y] = [voxel % columns, Math.floor(voxel / columns) % rows].map(
      (n, c) => grid.originMm[c] + n * grid.spacingMm[c],
    )
    return 60 - Math.hypot(x, y)
  })
  return {
    grid,
    outlineMm,
    shiftMm: outlineMm.map(() => 0),
    tissue: outlineMm.map(() => tissuePerMm),
    activity: outlineMm.map((depth) => (depth > 25 ? 3 : Number(depth > 0))),
    couch: new Float32Array(columns * rows),
  }
}

/** The body after one pass from a wrong tissue, and the names of the backend's calls. */
async function fittedOn(backend) {
  const lors = new Float32Array(lorCount(geometry))
  const blank = { geometry, countsPerMm: 1, efficiency: lors.map(() => 9), fixedIntegrals: lors, dispersion: 1 }
  const [truth, body, calls] = [bodyOf(0.01), bodyOf(0.0088), []]
  const trues = await withScan(
    CoarseScan.open({ ...blank, counts: new Float32Array() }, grid, { threads: 1 }),
    async (scan) => scan.truesOf(truth.activity, await scan.factorsOf(mapOf(truth))),
  )
  const data = { ...blank, counts: trues.map((count) => count + 1) }
  await withScan(CoarseScan.open(data, grid, { backend, threads: 1 }), (scan) => {
    scan.setBackground(factored({ even: lors.map(() => geometry.tof.bins) }, geometry))
    for (const name of ['pass', 'read', 'readSlices']) {
      const own = scan.backend[name].bind(scan.backend)
      vi.spyOn(scan.backend, name).mockImplementation(
        (given) => (calls.push(given.subset ? 'subset' : name), own(given)),
      )
    }
    return fitJointly(scan, body, {}, 1)
  })
  return { body, calls }
}

dawnTest('the joint fit gives the same body on WebGPU, and reads nothing back within a pass', async () => {
  const [cpu, gpu] = [await fittedOn('cpu'), await fittedOn('webgpu')]
  // There is something to compare: the fit has moved the tissue by ten times the difference that is allowed.
  expect(l2Error(cpu.body.tissue, bodyOf(0.0088).tissue)).toBeGreaterThan(5e-2)
  for (const name of ['activity', 'tissue', 'shiftMm', 'couch'])
    expect(l2Error(gpu.body[name], cpu.body[name]), name).toBeLessThan(5e-3)
  expect(gpu.calls.slice(gpu.calls.indexOf('subset'), gpu.calls.lastIndexOf('subset') + 1)).toEqual([
    'subset',
    'subset',
  ])
})

test('the outline keeps the body and a speck beside it, with a margin, and leaves the rest of the air out', () => {
  const seen = { grid, values: new Float32Array(voxelCount(grid)) }
  seen.values[(rows + 1) * columns + 2] = 1
  const [without, withSpeck] = [undefined, seen].map((each) => outlineAround({ ...bodyOf(0.01), seen: each }, grid))
  const keeps = (outline, x, y) => x >= outline[2 * y] && x < outline[2 * y + 1]
  expect([without, withSpeck].map((outline) => keeps(outline, 2, 1))).toEqual([false, true])
  bodyOf(0.01).outlineMm.forEach((depth, voxel) => {
    const isKept = keeps(without, voxel % columns, Math.floor(voxel / columns) % rows)
    if (depth > -5 || depth < -30) expect(isKept).toBe(depth > -5)
  })
})
