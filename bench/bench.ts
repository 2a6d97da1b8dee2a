import { Command } from 'commander'
import { availableParallelism, cpus } from 'node:os'
import { printTable } from '../src-main/cli/terminal'
import type { Cell } from '../src-shared/results/csv'
import { formatBytes, formatNumber, formatPercent } from '../src-shared/text'
import { mlaas } from '../src-worker/methods/mlaas'
import { relativeError } from '../src-shared/metrics/image-metrics'
import { withBackend } from '../src-worker/projection/open-backend'
import { type Case, CASES, loadProblem } from './cases'
import { reconstructionPeakBytes } from './command-memory'
import { benchGpu } from './gpu'
import { openParallelproj } from './parallelproj'
import { operationsOfPass, peakRate } from './peak'
import { medianMs, spreadOf } from './timing'

const options = new Command('npm run bench --')
  .option('--parallelproj <path>', 'A shared library of libparallelproj 2, to time in the same run')
  .option('--threads <n>', 'For both sides', Number, availableParallelism())
  .option('--cases <list>', 'Separated by commas', Object.keys(CASES).join(','))
  .option('--runs <n>', 'Of each case, in which the two sides take turns', Number, 7)
  .option('--no-gpu', 'Leave out the WebGPU adapter')
  .option('--no-memory', 'Leave out the memory measurement')
  .parse()
  .opts<{ parallelproj?: string; threads: number; runs: number; cases: string; gpu: boolean; memory: boolean }>()

const { threads } = options
const peerFor = options.parallelproj === undefined ? undefined : openParallelproj(options.parallelproj, threads)

async function measure(problem: Case): Promise<Cell[]> {
  const { system, activity } = problem
  const peer = peerFor?.(system)
  return withBackend(system, { backend: 'cpu', threads }, async (backend) => {
    const projection = await backend.projectTof(backend.image(activity), 0, system.geometry.viewAnglesRad.length)
    const ones = new Float32Array(projection.length).fill(1)
    const iterates = mlaas(await loadProblem(backend, problem))
    const pass = async (): Promise<unknown> => (await iterates.next()).value.fit
    await medianMs(pass, 0.5, 3)
    const [ours, shares, theirs]: number[][] = [[], [], []]
    for (let run = 0; run < options.runs; run++) {
      const peak = await peakRate(threads)
      ours.push(await medianMs(pass, 1.5, 5))
      shares.push((1000 * operationsOfPass(system)) / ours[run] / peak)
      if (peer) theirs.push(await medianMs(() => [peer.forward(activity), peer.back(ones)], 1.5, 1))
    }
    const ms = (value: number): string => formatNumber(value, 3)
    const cells = [spreadOf(ours, ms), spreadOf(shares, formatPercent)]
    if (!peer) return cells
    const ratios = theirs.map((peerMs, run) => peerMs / ours[run])
    const difference = formatNumber(relativeError(projection, peer.forward(activity)), 2)
    return [...cells, spreadOf(theirs, ms), spreadOf(ratios, (ratio) => `1/${Math.round(ratio)}`), difference]
  })
}

console.log(`${cpus()[0]?.model}, ${threads} threads, Node ${process.versions.node}`)
console.log(`Peak for 128-bit vectors: ${formatNumber((await peakRate(threads)) / 1e9, 3)} GFLOP/s\n`)
const peerHeadings = ['libparallelproj forward + back (ms)', 'Ratio', 'Projections differ by']
const rows: Cell[][] = [['Case', 'MLAAS iteration (ms)', 'Of the peak', ...(peerFor ? peerHeadings : [])]]
for (const name of options.cases.split(',')) {
  if (!Object.hasOwn(CASES, name)) throw new Error(`There is no case "${name}".`)
  rows.push([name, ...(await measure(CASES[name]()))])
}
printTable(rows)
if (!peerFor) console.log('\nAdd --parallelproj PATH to time libparallelproj beside it.')
if (options.gpu) await benchGpu(options.cases.split(','))
if (options.memory) {
  console.log(
    `\nPeak memory of mlaas reconstruct on paper-256: ${formatBytes(reconstructionPeakBytes('paper-256', threads))}`,
  )
}
