import { whyNotLoaded } from '../../../src-worker/projection/remote/dawn-failure'
import { expect, test } from 'vitest'
import { openBest } from '../../../src-worker/projection/open-backend'
import { ReferenceBackend } from '../../../src-worker/projection/reference/reference-backend'
import { NoGpu } from '../../../src-worker/projection/webgpu/gpu-backend'
import { WebGpuBackend } from '../../../src-worker/projection/webgpu/webgpu-backend'
import { dawnTest, gpu } from '../../support/dawn'
import { parallel, systemOf } from '../../support/systems'

/** The reference stands in for a hardware adapter. `times` are its own and the CPU's. */
async function chosen(open, times = [1, 2]) {
  const warnings = []
  const choice = { threads: 1, warn: (warning) => warnings.push(warning) }
  const backend = await openBest(systemOf(parallel()), choice, open, async () => ({ ms: times.shift() }))
  await backend.close()
  return {
    name: backend.name,
    warnings,
    ...(backend.name === 'cpu' && { why: backend.description.replace(/^.*?\. /, '') }),
  }
}

test('auto asks for hardware, and takes an adapter that agrees with the CPU', async () => {
  const open = async (system, { hardwareOnly }) => hardwareOnly && new ReferenceBackend(system)
  expect(await chosen(open)).toEqual({ name: 'reference', warnings: [] })
})

test('auto leaves an adapter that is slower than the CPU, and times it only once', async () => {
  const open = async (system) => new ReferenceBackend(system)
  const slower = { name: 'cpu', warnings: [], why: 'The GPU takes 1.5 times as long.' }
  expect(await chosen(open, [3, 2])).toEqual(slower)
  expect(await chosen(open, [1, 2])).toEqual(slower)
})

test('auto leaves an adapter that computes wrongly, and says so', async () => {
  const open = async (system) => new ReferenceBackend({ ...system, countsPerMm: 1.01 })
  expect(await chosen(open)).toEqual({
    name: 'cpu',
    warnings: [expect.stringContaining('self-check')],
    why: expect.stringContaining('self-check'),
  })
})

test('auto says why where there is no adapter, without a warning', async () => {
  expect(await chosen(() => Promise.reject(new NoGpu('None.')))).toEqual({ name: 'cpu', warnings: [], why: 'None.' })
})

test.each([
  ["/lib64/libc.so.6: version `GLIBC_2.34' not found (required by dawn.node)", /needs glibc 2.34.*RHEL 8/],
  ["/lib64/libstdc++.so.6: version `GLIBCXX_3.4.30' not found", /GLIBCXX_3.4.30.*LD_LIBRARY_PATH/],
])('Dawn that does not load is explained: %s', (said, cause) => expect(whyNotLoaded(new Error(said))).toMatch(cause))

dawnTest('the real shaders pass the self-check', async () => {
  expect(await chosen((system) => WebGpuBackend.open(gpu, system))).toEqual({ name: 'webgpu', warnings: [] })
})
