// How close the default reconstruction comes with nothing but the sinogram, beside the best that OSEM can do with the truth.
import { Command } from 'commander'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { printTable } from '../src-main/cli/terminal'
import type { Cell } from '../src-shared/results/csv'
import { slicesOf, sumOf, vec3 } from '../src-shared/scan/volume'
import { reconstructionSchema } from '../src-shared/settings/reconstruction'
import { formatPercent } from '../src-shared/text'
import { correctStudy } from '../src-worker/corrections/pipeline'
import { createSinogramWriter, type SinogramWriter } from '../src-worker/formats/arrays/sinogram-writer'
import { blur } from '../src-worker/imaging/blur'
import { relativeError } from '../src-shared/metrics/image-metrics'
import type { Backend } from '../src-worker/projection/backend'
import { formula } from '../src-worker/projection/field'
import { withBackend } from '../src-worker/projection/open-backend'
import { reconstruction } from '../src-worker/run/iterations'
import { openObject } from '../src-worker/simulation/open-object'
import { namedPhantom, phantomObject } from '../src-worker/simulation/phantom-object'
import { BODY_KINDS, randomBody } from '../src-worker/simulation/phantoms/random-body'
import { viewStream } from '../src-worker/simulation/poisson'
import type { ScanObject } from '../src-worker/simulation/scan-object'
import { planScan } from '../src-worker/simulation/scan-plan'
import { simulate, type Truth } from '../src-worker/simulation/simulate'
import { emIterations, uniformActivity } from '../src-worker/solvers/em'
import { openStudy, type Study } from '../src-worker/study/study'

const options = new Command('npm run bench:quality --')
  .option('--activity <path>', 'A PET image to scan as well')
  .option('--ct <path>', 'Its CT')
  .option('--bodies <n>', 'How many random bodies', Number, 8)
  .option('--threads <n>', 'All cores without it', Number)
  .parse()
  .opts<{ activity?: string; ct?: string; bodies: number; threads?: number }>()

const [SEEDS, USUAL_COUNTS, FEW_COUNTS] = [[1, 2, 3], 1e6, 2e5]
const choice = { threads: options.threads }

/** The least error over 60 updates and Gaussian filters of up to 4.5 mm, with the true attenuation sinogram. */
async function bestOsem(backend: Backend, { counts, measurement }: Study, truth: Truth): Promise<number> {
  // A run lets its counts go when it ends.
  backend.load(measurement)
  const problem = { backend, subsets: 4, totalCounts: counts.total }
  const factors = backend.lors(truth.attenuationSinogram.map((s) => Math.exp(-s)))
  const activity = await uniformActivity(problem, factors)
  const [filtered, scratch] = [backend.image(), backend.image()]
  const iterates = emIterations(problem, { activity, factors, firstRule: 'given', rule: 'given' })
  let best = Infinity
  for (let iteration = 0; iteration < 15; iteration++) {
    await iterates.next()
    for (const sigmaMm of [0, 1, 1.4, 1.8, 2.2, 2.6, 3, 3.6, 4.5]) {
      backend.assign(filtered, formula`${activity}`)
      blur(
        backend,
        filtered,
        scratch,
        vec3((axis) => sigmaMm / backend.system.grid.spacingMm[axis]),
      )
      best = Math.min(best, relativeError(await backend.read(filtered), truth.activity.values))
    }
  }
  return best
}

interface Figures {
  total: number
  plane: number
  uncertainty: number
  passes: number
  ratio?: number
}

async function measure(object: ScanObject, planes: number, countsPerPlane: number, seed: number): Promise<Figures> {
  const folder = mkdtempSync(join(tmpdir(), 'mlaas-bench-'))
  try {
    const path = join(folder, 'prompts.npy')
    let writer: SinogramWriter | undefined
    const noise = { counts: countsPerPlane * planes, seed, backgroundFraction: 0 }
    const { truth } = await simulate(
      planScan(object, { scanner: 'planar', planes }),
      noise,
      choice,
      (header) => (writer = createSinogramWriter(path, header)).writeView,
    )
    writer?.close()
    const settings = reconstructionSchema.parse(choice)
    const study = await correctStudy(await openStudy(path, settings), settings)
    return await withBackend(study.system, choice, async (backend) => {
      backend.load(study.measurement)
      for await (const moment of reconstruction(backend, study, settings, {}, {})) {
        if (!moment.isLast) continue
        const { activity, figures } = await moment.outcome(1)
        const [ours, wanted] = [activity, truth.activity.values].map((values) => slicesOf(values, planes).map(sumOf))
        return {
          total: sumOf(ours) / sumOf(wanted) - 1,
          plane: Math.max(...ours.map((sum, z) => Math.abs(sum / wanted[z] - 1))),
          uncertainty: figures.totalUncertainty ?? NaN,
          passes: moment.iteration,
          ratio:
            countsPerPlane === USUAL_COUNTS
              ? relativeError(activity, truth.activity.values) / (await bestOsem(backend, study, truth))
              : undefined,
        }
      }
      throw new Error('The reconstruction ended by itself.')
    })
  } finally {
    rmSync(folder, { recursive: true })
  }
}

const objects: [name: string, object: ScanObject, planes: number][] = [['torso', namedPhantom('torso'), 47]]
if (options.activity) {
  const patient = await openObject(options)
  objects.unshift(['patient', patient, patient.extent.slices])
}
for (let n = 0; n < options.bodies; n++) {
  const kind = BODY_KINDS[n % BODY_KINDS.length]
  objects.push([`${kind} ${n + 1}`, phantomObject(randomBody(kind, viewStream(2000, n))), 12])
}

const rows: Cell[][] = [['Object', 'Counts per plane', 'Total', 'Worst plane', 'Stated', 'Passes', 'Error / OSEM']]
for (const [name, object, planes] of objects) {
  for (const counts of [USUAL_COUNTS, FEW_COUNTS]) {
    const runs: Figures[] = []
    for (const seed of SEEDS) runs.push(await measure(object, planes, counts, seed))
    const worst = (key: keyof Figures): number =>
      runs.map((run) => run[key] ?? 0).reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a))
    rows.push([
      name,
      counts,
      formatPercent(worst('total')),
      formatPercent(worst('plane')),
      formatPercent(worst('uncertainty')),
      worst('passes'),
      worst('ratio') ? worst('ratio').toFixed(2) : null,
    ])
    console.error(rows[rows.length - 1].join('  '))
  }
}
console.log(`The worst of ${SEEDS.length} seeds in each cell.`)
printTable(rows)
