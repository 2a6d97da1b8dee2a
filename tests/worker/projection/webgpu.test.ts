import { expect } from 'vitest'
import { lorCount, viewLength } from '../../../src-shared/scan/geometry'
import { viewsInMemory } from '../../../src-shared/scan/sinogram'
import { sumOf, voxelCount } from '../../../src-shared/scan/volume'
import { mlaas } from '../../../src-worker/methods/mlaas'
import { BackendLost } from '../../../src-worker/projection/backend'
import { formula } from '../../../src-worker/projection/field'
import { NoGpu } from '../../../src-worker/projection/webgpu/gpu-backend'
import { WebGpuBackend } from '../../../src-worker/projection/webgpu/webgpu-backend'
import { dawnTest, gpu } from '../../support/dawn'
import { parallel, randomValues, ring, systemOf } from '../../support/systems'
import { backendSuite } from './backend-suite'

if (gpu) backendSuite((system) => WebGpuBackend.open(gpu, system))
else dawnTest('the backend suite')

const system = systemOf(ring())
const dataLength = 12 * viewLength(system.geometry)
const counts = randomValues(dataLength, 1).map((value) => Math.floor(4 * value))

async function using(options, work, ofSystem = system) {
  const backend = await WebGpuBackend.open(gpu, ofSystem, options)
  try {
    return await work(backend)
  } finally {
    await backend.close()
  }
}

function slowly(values) {
  const source = viewsInMemory(values)
  return { readView: (view, target) => new Promise(setImmediate).then(() => source.readView(view, target)) }
}

dawnTest('chunked and streamed results equal unchunked ones', async () => {
  const work = async (backend) => {
    backend.load({
      counts: slowly(counts),
      background: slowly(randomValues(dataLength, 2)),
      efficiency: randomValues(lorCount(system.geometry), 3),
    })
    const [activity, factors] = [backend.image(randomValues(voxelCount(system.grid), 4)), backend.lors()]
    const gradient = { ratio: backend.image(), sensitivity: backend.image() }
    const [back, lors] = [backend.image(), backend.lors()]
    const fits = [{ index: 1, count: 2 }, undefined, { index: 2, count: 5 }].map((subset) =>
      backend.pass({ activity, factors, rule: 'bounded', subset, gradient }),
    )
    backend.backProjectCounts(back)
    backend.project(back, lors)
    const arrays = [factors, gradient.ratio, gradient.sensitivity, back, lors].map((field) => backend.read(field))
    const results = await Promise.all([...fits, ...arrays, backend.projectTof(activity, 2, 9)])
    return { results, ...(await backend.traffic()) }
  }
  const viewBytes = 4 * viewLength(system.geometry)
  const whole = await using({}, work)
  const chunked = await using({ maxBufferBytes: 5 * viewBytes }, work)
  expect(chunked.results).toEqual(whole.results)
  expect(chunked.dispatches).toBeGreaterThan(2 * whole.dispatches)
  for (const maxResidentBytes of [0, 14 * viewBytes]) {
    const streamed = await using({ maxBufferBytes: 5 * viewBytes, maxResidentBytes }, work)
    expect(streamed.results).toEqual(whole.results)
    expect(streamed.bytesUp).toBeGreaterThan(chunked.bytesUp + 4 * dataLength)
  }
})

dawnTest('an iteration of MLAAS moves only scalars', () =>
  using({}, async (backend) => {
    backend.load({ counts: viewsInMemory(counts) })
    const iterates = mlaas({ backend, subsets: 1, totalCounts: sumOf(counts), total: { sums: [100] } })
    await iterates.next()
    const before = await backend.traffic()
    const { activity, fit } = (await iterates.next()).value
    expect((await fit).divergence).toBeGreaterThan(0)
    const after = await backend.traffic()
    expect(after.bytesDown - before.bytesDown).toBe(8)
    expect(after.dispatches - before.dispatches).toBeLessThan(20)
    expect(after.bytesUp - before.bytesUp).toBe(512 * (after.dispatches - before.dispatches))
    expect(sumOf(await backend.read(activity))).toBeCloseTo(100, 3)
  }),
)

dawnTest('a destroyed device rejects pending and later results, even behind a source that never answers', () =>
  using({}, async (backend) => {
    const pass = { activity: backend.image(), factors: backend.lors(), rule: 'free' }
    await new Promise((asked) => backend.load({ counts: { readView: () => new Promise(() => asked()) } }))
    void backend.pass(pass)
    const pending = backend.pass(pass)
    backend.destroyDevice()
    await expect(pending).rejects.toThrow(BackendLost)
    await expect(backend.read(backend.image(new Float32Array(pass.activity.length)))).rejects.toThrow(BackendLost)
  }),
)

dawnTest('a read right after the device is destroyed gives no numbers', () =>
  using({}, async (backend) => {
    const image = backend.image()
    backend.destroyDevice()
    await expect(backend.read(image)).rejects.toThrow(BackendLost)
  }),
)

dawnTest('a validation error gives no numbers', () =>
  using({}, async (backend) => {
    const image = backend.image()
    backend.assign(image, formula`unknown(${image})`)
    await expect(backend.read(image)).rejects.toThrow(BackendLost)
  }),
)

dawnTest("a source's own error reaches the caller", () =>
  using({}, async (backend) => {
    backend.load({ counts: { readView: () => Promise.reject(new Error('cut short')) } })
    await expect(backend.read(backend.image())).rejects.toThrow('cut short')
  }),
)

dawnTest('formulas take plain text, whole and tiny literals, and the values at the time of the call', () =>
  using({}, async (backend) => {
    const values = new Float32Array(system.grid.size[2]).fill(3)
    const [a, b] = [backend.slices(values), backend.slices()]
    values.fill(0)
    backend.assign(b, formula`1 / 2`)
    backend.assign(a, { parts: ['', ' + ', ' - log(max(', ', 1e-30))'], operands: [a, b, 0], shifts: [] })
    backend.release(b)
    expect((await backend.readSlices(a))[0]).toBeCloseTo(3.5 + 30 * Math.LN10, 3)
  }),
)

dawnTest('an image of more workgroups than one dispatch allows is filled and summed', () =>
  using(
    {},
    async (backend) => {
      const [image, sums] = [backend.image(), backend.slices()]
      backend.assign(image, formula`0.1`)
      backend.sum(sums, formula`${image}`, 'all')
      expect((await backend.readSlices(sums))[1] / (0.1 * image.length)).toBeCloseTo(1, 5)
    },
    systemOf(parallel(), { size: [1500, 1500, 2] }),
  ),
)

dawnTest('open refuses no adapter, a software one if asked to, and an image that fits no buffer', async () => {
  const offering = (adapter) => ({ requestAdapter: async () => adapter })
  await expect(WebGpuBackend.open(offering(null), system)).rejects.toThrow(NoGpu)
  for (const device of ['llvmpipe (LLVM 15)', 'microsoft-basic-render-driver', 'SwiftShader Device']) {
    const info = { vendor: '', architecture: '', description: '', device, isFallbackAdapter: false }
    await expect(WebGpuBackend.open(offering({ info }), system, { hardwareOnly: true })).rejects.toThrow(/software/)
  }
  await expect(WebGpuBackend.open(gpu, system, { maxBufferBytes: 1000 })).rejects.toThrow(/An image takes/)
})
