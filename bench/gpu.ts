import { printTable } from '../src-main/cli/terminal'
import type { Cell } from '../src-shared/results/csv'
import { formatBytes, formatNumber } from '../src-shared/text'
import { mlaas } from '../src-worker/methods/mlaas'
import { openGpu } from '../src-worker/projection/remote/open-gpu'
import { type GpuBackend, type GpuOptions, NoGpu, type Traffic } from '../src-worker/projection/webgpu/gpu-backend'
import { type Case, CASES, loadProblem, SMALL_CASES } from './cases'
import { medianMs } from './timing'

/** Iterations are queued without waiting, as in a run, so one alone would measure the delay of its answer. */
const BURST = 5

async function measure(backend: GpuBackend, problem: Case): Promise<Cell[]> {
  const iterates = mlaas(await loadProblem(backend, problem))
  let iterations = 0
  async function burst(): Promise<void> {
    const fits = []
    for (let n = 0; n < BURST; n++, iterations++) fits.push((await iterates.next()).value.fit)
    await Promise.all(fits)
  }
  await burst()
  const before = await backend.traffic()
  iterations = 0
  const burstMs = await medianMs(burst, 2, 3)
  const after = await backend.traffic()
  const each = (name: keyof Traffic): number => Math.round((after[name] - before[name]) / iterations)
  return [
    formatNumber(burstMs / BURST, 3),
    formatBytes(each('bytesUp')),
    formatBytes(each('bytesDown')),
    each('dispatches'),
  ]
}

async function printCases(cases: typeof CASES, names: string[], options: GpuOptions): Promise<void> {
  const rows: Cell[][] = [['Case', 'MLAAS iteration (ms)', 'To the device', 'From the device', 'Dispatches']]
  for (const name of names) {
    const problem = cases[name]()
    const backend = await openGpu(problem.system, options)
    if (rows.length === 1) console.log(`\n${backend.description}, per iteration\n`)
    rows.push([name, ...(await measure(backend, problem).finally(() => backend.close()))])
  }
  printTable(rows)
}

/** Times the named cases on a hardware adapter, or else a small one on a software adapter. */
export async function benchGpu(names: string[]): Promise<void> {
  try {
    await printCases(CASES, names, { hardwareOnly: true }).catch(async (error: unknown) => {
      if (!(error instanceof NoGpu)) throw error
      await printCases(SMALL_CASES, Object.keys(SMALL_CASES), {})
      console.log('\nThis is a software adapter: its time says nothing about a GPU.')
    })
  } catch (error) {
    if (!(error instanceof NoGpu)) throw error
    console.log(`\nWebGPU was not timed. ${error.message}`)
  }
}
