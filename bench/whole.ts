// The whole default run without a CT, by stage, beside one forward and back projection of libparallelproj.
import { Command } from 'commander'
import { execFile } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { availableParallelism, cpus, tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { printTable } from '../src-main/cli/terminal'
import type { Report } from '../src-shared/results/report'
import { geometryOf, viewLength } from '../src-shared/scan/geometry'
import { headerOf } from '../src-shared/scan/sinogram'
import { sumOf, vec3, voxelCount } from '../src-shared/scan/volume'
import { counted, formatCount, formatNumber } from '../src-shared/text'
import { createSinogramWriter } from '../src-worker/formats/arrays/sinogram-writer'
import { openSinogram } from '../src-worker/formats/open'
import { readReport } from '../src-worker/results/read'
import { peakBytes } from './command-memory'
import { writeList } from './lists'
import { openParallelproj } from './parallelproj'
import { PhotonScan } from './photon-scan'
import { nameOf } from './real/runs'
import { medianMs, spreadOf } from './timing'
import { printWholeGpu } from './whole-gpu'

const options = new Command('npm run bench:whole --')
  .option('--parallelproj <path>', 'A shared library of libparallelproj 2, to time in the same run')
  .option('--threads <n>', 'For both sides', Number, availableParallelism())
  .option('--cases <list>', 'Of standard, vision, lists and gpu, separated by commas', 'standard,vision,lists')
  .option('--runs <n>', 'Of each case, in which the two sides take turns', Number, 3)
  .option('--side-by-side', 'Also times as many one-thread runs at once as there are threads')
  .option('--shared <folder>', 'Holds photon-scan and data/patients', '../shared')
  .option('--keep <folder>', 'Keeps the scans there, and uses those that it holds')
  .parse()
  .opts<{
    parallelproj?: string
    threads: number
    cases: string
    runs: number
    shared: string
    keep?: string
    sideBySide?: boolean
  }>()

const { threads } = options
const temporary = mkdtempSync(join(tmpdir(), 'mlaas-bench-'))
const work = options.keep ?? temporary
const peerFor = options.parallelproj === undefined ? undefined : openParallelproj(options.parallelproj, threads)

const LIST_EVENTS = [1e6, 3e8]

/** The library is timed on every so many views, and scaled to all. */
interface Case {
  input: string[]
  viewStep: number
}

async function standard(): Promise<Case> {
  const recipe = { body: 'ccth-a01', slice: 48, scanner: 'standard', prompts: 3e7 } as const
  const scan = join(work, nameOf(recipe))
  await new PhotonScan(options.shared).make(recipe, scan)
  return { input: [scan, '--grid-like', join(scan, 'truth/activity.hv')], viewStep: 1 }
}

/** With an efficiency of 1, which takes the time and memory that a measured one does. */
async function vision(): Promise<Case> {
  const scan = join(work, 'vision')
  const recipe = '--phantom torso --scanner vision-600 --counts 3e8 --scatter physical --randoms-fraction 0.35'
  if (!existsSync(scan)) peakBytes('simulate', ...recipe.split(' '), '-o', scan)
  const header = headerOf(await openSinogram(join(scan, 'delayeds.npy')))
  const writer = createSinogramWriter(join(scan, 'efficiency.npy'), header)
  const ones = new Float32Array(viewLength(geometryOf(header.scanner))).fill(1)
  for (let view = 0; view < header.scanner.views; view++) writer.writeView(view, ones)
  writer.close()
  return { input: [scan], viewStep: 10 }
}

async function pairSeconds({ scanner, grid: { size, spacingMm } }: Report, viewStep: number): Promise<number> {
  if (!peerFor) return NaN
  const whole = geometryOf(scanner)
  const geometry = { ...whole, viewAnglesRad: whole.viewAnglesRad.filter((_, view) => view % viewStep === 0) }
  const grid = { size, spacingMm, originMm: vec3((axis) => ((1 - size[axis]) / 2) * spacingMm[axis]) }
  const peer = peerFor({ geometry, grid, countsPerMm: 1, support: 'circle' })
  const views = geometry.viewAnglesRad.length
  const [image, values] = [voxelCount(grid), views * viewLength(geometry)].map((n) => new Float32Array(n).fill(1))
  return ((await medianMs(() => [peer.forward(image), peer.back(values)], 0, 1)) / 1000) * (scanner.views / views)
}

interface Timed {
  seconds: number
  bytes: number
  report: Report
}

const commandOf = (input: string[], threads: number, result: string): string[] => [
  ...['reconstruct', ...input],
  ...['--backend', 'cpu', '--threads', String(threads), '-o', result],
]

function timed(input: string[], threads: number): Timed {
  const [result, startMs] = [mkdtempSync(join(temporary, 'result-')), performance.now()]
  const bytes = peakBytes(...commandOf(input, threads, result))
  const [seconds, report] = [(performance.now() - startMs) / 1000, readReport(result)]
  rmSync(result, { recursive: true })
  return { seconds, bytes, report }
}

/** Runs that share nothing, on one thread each. What these gain is the most that the machine has to give. */
async function sideBySideSeconds(input: string[]): Promise<number> {
  const results = Array.from({ length: threads }, () => mkdtempSync(join(temporary, 'result-')))
  const startMs = performance.now()
  await Promise.all(
    results.map((result) => promisify(execFile)(process.execPath, ['bin/mlaas.js', ...commandOf(input, 1, result)])),
  )
  const seconds = (performance.now() - startMs) / 1000
  for (const result of results) rmSync(result, { recursive: true })
  return seconds
}

type Note = (name: string, value: number) => void

/** Each figure's median and range over the runs. */
async function tabled(name: string, run: (note: Note) => unknown): Promise<void> {
  const figures = new Map<string, number[]>()
  for (let n = 0; n < options.runs; n++)
    await run((name, value) => figures.set(name, [...(figures.get(name) ?? []), value]))
  printTable([
    [name, ''],
    ...[...figures].map(([name, values]) => [name, spreadOf(values, (value) => formatNumber(value, 3))]),
  ])
}

function noteStages({ seconds, report: { stages = [] } }: Timed, note: Note): void {
  for (const stage of stages) if (stage.seconds > 0) note(`${stage.name} (s)`, stage.seconds)
  note('Starting, reading, checking and writing (s)', seconds - sumOf(stages.map((stage) => stage.seconds)))
  note('The whole command (s)', seconds)
}

async function measure({ input, viewStep }: Case, note: Note): Promise<void> {
  const run = timed(input, threads)
  const { seconds, bytes, report } = run
  noteStages(run, note)
  note('Peak memory (GB)', bytes / 1e9)
  const alone = threads > 1 ? timed(input, 1) : { seconds, report }
  note('On one thread (s)', alone.seconds)
  note(`Gain of ${counted(threads, 'thread')}`, alone.seconds / seconds)
  if (options.sideBySide)
    note(
      `Gain of ${counted(threads, 'run')} side by side`,
      (threads * alone.seconds) / (await sideBySideSeconds(input)),
    )
  note('Serial share on one thread (%)', 100 * (1 - (alone.report.timings.sharedSeconds ?? 0) / alone.seconds))
  const serialSeconds = seconds - (report.timings.sharedSeconds ?? 0)
  note(`What stays serial on ${counted(threads, 'thread')}, of that time (%)`, (100 * serialSeconds) / alone.seconds)
  if (!peerFor) return
  const pair = await pairSeconds(report, viewStep)
  note('libparallelproj forward + back (s)', pair)
  note('Ratio', seconds / pair)
}

/** The events of `vision`, and a share of them. */
async function measureLists(): Promise<void> {
  const [scan] = (await vision()).input
  const inputs: string[][] = []
  for (const events of LIST_EVENTS) {
    const list = join(work, `list-${events}`, 'events.npy')
    if (mkdirSync(dirname(list), { recursive: true })) await writeList(scan, events / LIST_EVENTS[1], list)
    inputs.push([list, '--scanner-like', join(scan, 'prompts.npy'), '--efficiency', join(scan, 'efficiency.npy')])
  }
  await tabled('lists', (note) => {
    const [short, long] = inputs.map((input, n) => {
      const [run, name] = [timed(input, threads), `${formatCount(LIST_EVENTS[n])} prompts`]
      noteStages(run, (stage, seconds) => note(`${name}: ${stage}`, seconds))
      return run.seconds
    })
    note('Ratio', short / long)
  })
}

console.log(`${cpus()[0]?.model}, ${threads} threads, Node ${process.versions.node}\n`)
try {
  const names = options.cases.split(',')
  for (const [name, make] of Object.entries({ standard, vision })) {
    const made = names.includes(name) && (await make())
    if (made) await tabled(name, (note) => measure(made, note))
  }
  if (names.includes('lists')) await measureLists()
  if (names.includes('gpu')) await printWholeGpu(temporary)
} finally {
  rmSync(temporary, { recursive: true })
}
