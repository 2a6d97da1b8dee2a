import { Command } from 'commander'
import { availableParallelism, cpus } from 'node:os'
import { printTable } from '../src-main/cli/terminal'
import type { Cell } from '../src-shared/results/csv'
import { formatBytes, formatNumber } from '../src-shared/text'
import { mlaas } from '../src-worker/methods/mlaas'
import { relativeError } from '../src-shared/metrics/image-metrics'
import { withBackend } from '../src-worker/projection/open-backend'
import { type Case, CASES, loadProblem } from './cases'
import { reconstructionPeakBytes } from './command-memory'
import { benchGpu } from './gpu'
import { openParallelproj } from './parallelproj'
import { medianMs } from './timing'

const options = new Command('npm run bench --')
  .option('--parallelproj <path>', 'A shared library of libparallelproj 2, to time in the same run')
  .option('--threads <n>', 'For both sides', Number, availableParallelism())
  .option('--cases <list>', 'Separated by commas', Object.keys(CASES).join(','))
  .option('--no-gpu', 'Leave out the WebGPU adapter')
  .option('--no-memory', 'Leave out the memory measurement')
  .parse()
  .opts<{ parallelproj?: string; threads: number; cases: string; gpu: boolean; memory: boolean }>()

const { threads } = options
const peerFor = options.parallelproj === undefined ? undefined : openParallelproj(options.parallelproj, threads)

async function measure(problem: Case): Promise<Cell[]> {
  const { system, activity } = problem
  const { oursMs, projection } = await withBackend(system, { backend: 'cpu', threads }, async (backend) => {
    const iterates = mlaas(await loadProblem(backend, problem))
    for (let warmUp = 0; warmUp < 3; warmUp++) await iterates.next()
    return {
      oursMs: await medianMs(async () => (await iterates.next()).value.fit, 2, 5),
      projection: await backend.projectTof(backend.image(activity), 0, system.geometry.viewAnglesRad.length),
    }
  })
  if (!peerFor) return [formatNumber(oursMs, 3)]
  const peer = peerFor(system)
  const difference = relativeError(projection, peer.forward(activity))
  const ones = new Float32Array(projection.length).fill(1)
  const peerMs = await medianMs(() => [peer.forward(activity), peer.back(ones)], 2, 3)
  return [
    formatNumber(oursMs, 3),
    formatNumber(peerMs, 3),
    `1/${(peerMs / oursMs).toFixed(1)}`,
    formatNumber(difference, 2),
  ]
}

console.log(`${cpus()[0]?.model}, ${threads} threads, Node ${process.versions.node}\n`)
const peerHeadings = ['libparallelproj forward + back (ms)', 'Ratio', 'Projections differ by']
const rows: Cell[][] = [['Case', 'MLAAS iteration (ms)', ...(peerFor ? peerHeadings : [])]]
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
