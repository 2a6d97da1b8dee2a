// A Siemens Vision 600: the kernel on a few of its views, and whole commands on a tenth and on all of a scan.
import { Command } from 'commander'
import { mkdtempSync, rmSync } from 'node:fs'
import { availableParallelism, cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { printTable } from '../src-main/cli/terminal'
import type { Cell } from '../src-shared/results/csv'
import { geometryOf, lorCount, viewLength } from '../src-shared/scan/geometry'
import { defaultGrid, patientGrid } from '../src-shared/scan/placement'
import { sumOf } from '../src-shared/scan/volume'
import { formatBytes, formatDuration, formatNumber } from '../src-shared/text'
import { createSinogramWriter } from '../src-worker/formats/arrays/sinogram-writer'
import { openSinogram } from '../src-worker/formats/open'
import { mlaas } from '../src-worker/methods/mlaas'
import type { System } from '../src-worker/projection/backend'
import { SimdBackend } from '../src-worker/projection/simd/simd-backend'
import { readReport } from '../src-worker/results/read'
import { namedPhantom } from '../src-worker/simulation/phantom-object'
import { planScan } from '../src-worker/simulation/scan-plan'
import { peakBytes } from './command-memory'
import { openParallelproj } from './parallelproj'
import { medianMs } from './timing'

const options = new Command('npm run bench:large --')
  .option('--parallelproj <path>', 'A shared library of libparallelproj 2, to time in the same run')
  .option('--threads <n>', 'For both sides', Number, availableParallelism())
  .option('--parts <list>', 'Separated by commas', 'kernel,scaling,whole')
  .parse()
  .opts<{ parallelproj?: string; threads: number; parts: string }>()

const { threads } = options
const [SCANNER, FEW_VIEWS, COUNTS] = ['vision-600', 3, 3e8]
const folder = mkdtempSync(join(tmpdir(), 'mlaas-bench-'))

/** Every bin holds counts, so that neither side can skip any, and ours are streamed from a 16-bit file. */
async function kernel(): Promise<Cell[][]> {
  const plan = planScan(namedPhantom('torso'), { scanner: SCANNER })
  const scanner = { ...plan.scanner, views: FEW_VIEWS }
  const system: System = {
    geometry: geometryOf(scanner),
    grid: defaultGrid(scanner),
    countsPerMm: 1,
    support: 'circle',
  }
  const { activity } = plan.object.sample(patientGrid(system.grid, plan.placement))
  const writer = createSinogramWriter(
    join(folder, 'few.npy'),
    { ...plan, scanner, calibration: 1, lengthUnit: 'mm' },
    'uint16',
  )
  const counts = new Float32Array(viewLength(system.geometry)).map((_, bin) => 1 + (bin % 7))
  for (let view = 0; view < FEW_VIEWS; view++) writer.writeView(view, counts)
  writer.close()

  async function passMs(team: number): Promise<number> {
    const backend = await SimdBackend.open(system, team, 0)
    backend.load({ counts: await openSinogram(join(folder, 'few.npy')) })
    const iterates = mlaas({
      backend,
      subsets: 1,
      totalCounts: FEW_VIEWS * sumOf(counts),
      total: { sums: [sumOf(activity)] },
    })
    await iterates.next()
    return medianMs(async () => (await iterates.next()).value.fit, 0, 5).finally(() => backend.close())
  }
  const [one, all] = [await passMs(1), await passMs(threads)]
  const rows: Cell[][] = [
    [`MLAAS pass on ${FEW_VIEWS} views, 1 thread`, `${formatNumber(one, 3)} ms`],
    [`With ${threads} threads`, `${formatNumber(all, 3)} ms, ${formatNumber(one / all, 3)} times as fast`],
  ]
  if (!options.parallelproj) return rows
  const peer = openParallelproj(options.parallelproj, threads)(system)
  const ones = new Float32Array(FEW_VIEWS * counts.length).fill(1)
  const peerMs = await medianMs(() => [peer.forward(activity), peer.back(ones)], 0, 1)
  return [
    ...rows,
    [
      'libparallelproj forward + back',
      `${formatNumber(peerMs, 3)} ms, of which ours is 1/${formatNumber(peerMs / all, 3)}`,
    ],
  ]
}

const scans = new Map<number, string>()
function scanWith(viewMashing: number): string {
  const scan = join(folder, `mashed-${viewMashing}`)
  const settings = [
    '--phantom',
    'torso',
    '--scanner',
    SCANNER,
    '--view-mashing',
    viewMashing,
    '--counts',
    COUNTS,
    '--threads',
    threads,
  ]
  if (!scans.has(viewMashing)) peakBytes('simulate', ...settings.map(String), '-o', scan)
  return scans.set(viewMashing, scan).get(viewMashing) ?? scan
}

function reconstructed(scan: string, ...settings: string[]): { bytes: number; report: ReturnType<typeof readReport> } {
  const result = mkdtempSync(join(folder, 'result-'))
  const bytes = peakBytes(
    'reconstruct',
    scan,
    ...settings,
    '--backend',
    'cpu',
    '--threads',
    String(threads),
    '-o',
    result,
  )
  return { bytes, report: readReport(result) }
}

async function scaling(): Promise<Cell[][]> {
  return [80, 8].map((mashing) => {
    const { bytes, report } = reconstructed(
      scanWith(mashing),
      '--solver',
      'em',
      '--iterations',
      '3',
      '--map-iterations',
      '1',
    )
    const [first, , last] = report.curves.seconds
    const lors = formatBytes(4 * lorCount(geometryOf(report.scanner)))
    return [
      `${report.scanner.views} views`,
      `${formatNumber((last - first) / 2, 3)} s a pass, ${formatBytes(bytes)} at most, ${lors} in an array of LORs`,
    ]
  })
}

async function whole(): Promise<Cell[][]> {
  const { bytes, report } = reconstructed(scanWith(8), '--truth', join(scanWith(8), 'truth', 'activity.nii.gz'))
  const error = formatNumber(report.metrics.activity?.relativeError ?? NaN, 3)
  const time = `${report.iterations} passes, ${formatDuration(report.timings.totalSeconds)}`
  return [
    [
      `Default settings, ${report.grid.size.join(' x ')} voxels`,
      `${time}, ${formatBytes(bytes)} at most, activity error ${error}`,
    ],
  ]
}

console.log(`${cpus()[0]?.model}, ${threads} threads, Node ${process.versions.node}\n`)
try {
  for (const [name, part] of Object.entries({ kernel, scaling, whole }))
    if (options.parts.split(',').includes(name)) printTable(await part())
} finally {
  rmSync(folder, { recursive: true })
}
