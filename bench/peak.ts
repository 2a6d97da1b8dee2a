// The processor's peak rate for 128-bit vectors, and the arithmetic that a pass cannot do without.
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import type { System } from '../src-worker/projection/backend'
import { linePath } from '../src-worker/projection/line-path'
import { END, get, I32, integer, LOOP, moduleOf } from '../src-worker/projection/simd/formulas/encoding'
import { REPEAT_IF, set, TYPE, vector } from '../src-worker/projection/simd/formulas/encoding'
import { kernelLayout } from '../src-worker/projection/simd/kernel-layout'
import { tofBand } from '../src-worker/projection/tof-table'

const [CHAINS, REPEATS, TURNS] = [14, 4, 4e6]
const [LOAD, STORE, ADD, MULTIPLY] = [0x00, 0x0b, 0xe4, 0xe6].map(vector)

const THREAD = `const { parentPort, workerData: { module, turns } } = require('node:worker_threads')
const memory = new WebAssembly.Memory({ initial: 1, maximum: 65536, shared: true })
const { run } = new WebAssembly.Instance(module, { env: { memory, exp: Math.exp, log: Math.log } }).exports
const times = Array.from({ length: 9 }, () => {
  const startMs = performance.now()
  run(turns)
  return performance.now() - startMs
})
parentPort.postMessage(times.sort((a, b) => a - b)[4])`

/** Operations on float32 a second: independent sums and products of registers, half of each, on all threads at once. */
export async function peakRate(threads: number): Promise<number> {
  const chains = Array.from({ length: CHAINS }, (_, n) => 2 + n)
  const step = chains.map((chain) => [get(chain), get(1), chain % 2 ? ADD : MULTIPLY, set(chain)])
  const module = moduleOf(1, new Array(CHAINS + 1).fill(TYPE.v128), [
    [1, ...chains].map((local) => [integer(16 * local), LOAD, 0, 0, set(local)]),
    [LOOP, new Array(REPEATS).fill(step), get(0), integer(1), I32.sub, set(0), get(0), REPEAT_IF, END],
    chains.map((chain) => [integer(16 * chain), get(chain), STORE, 0, 0]),
  ])
  const rates = Array.from({ length: threads }, async () => {
    const [ms] = await once(new Worker(THREAD, { eval: true, workerData: { module, turns: TURNS } }), 'message')
    return (4 * CHAINS * REPEATS * TURNS) / (ms / 1000)
  })
  return (await Promise.all(rates)).reduce((a, b) => a + b)
}

/** An interpolation costs 3 operations, and its two adjoints 8. Each TOF weight of the band costs 2 either way. */
export function operationsOfPass(system: System): number {
  const { viewAnglesRad, radialOffsetsMm, planes, tof } = system.geometry
  let samples = 0
  for (const angle of viewAnglesRad) for (const mm of radialOffsetsMm) samples += linePath(system, angle, mm).samples
  const sheets = kernelLayout(system).aligned ? 0 : 11 * system.grid.size[2]
  return samples * (planes * (11 + 4 * tofBand(tof)) + sheets)
}
