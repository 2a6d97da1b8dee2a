// Scans random bodies, reconstructs them with the default MLAAS, and writes what the network sees and should return.
import { existsSync, mkdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64'
import { reconstructionSchema } from '../src-shared/settings/reconstruction'
import { createSinogramWriter, type SinogramWriter } from '../src-worker/formats/arrays/sinogram-writer'
import { writeNpy } from '../src-worker/formats/numpy/npy'
import { resample } from '../src-shared/scan/resample'
import { channelsOf, modelGrid } from '../src-worker/inference/channels'
import { readModelCard } from '../src-worker/inference/model-card'
import { readResult } from '../src-worker/results/read'
import { reconstructInto } from '../src-worker/run/reconstruct'
import { imageObject } from '../src-worker/simulation/image-object'
import { viewStream } from '../src-worker/simulation/poisson'
import { planScan } from '../src-worker/simulation/scan-plan'
import { simulate } from '../src-worker/simulation/simulate'
import { randomPatient, SLICES } from './patient'

const SEED = 8
const KINDS = ['chest', 'abdomen', 'chest', 'legs', 'chest', 'chest', 'head', 'chest'] as const
const [folder, count] = [process.argv[2], Number(process.argv[3])]
const card = readModelCard('training/refiner.onnx')

for (let n = 0; n < count; n++) {
  const [file, work] = [join(folder, `${String(n).padStart(3, '0')}.npy`), join(folder, 'work')]
  if (existsSync(file)) continue
  mkdirSync(work, { recursive: true })
  const generator = viewStream(SEED, n)
  const patient = randomPatient(KINDS[n % KINDS.length], generator)
  const noise = { counts: SLICES * 3e5 * 10 ** uniformFloat64(generator), seed: n, backgroundFraction: 0 }
  const plan = planScan(imageObject(patient.activity, patient.muPerCm), { scanner: 'planar' })
  let writer: SinogramWriter | undefined
  const { truth } = await simulate(
    plan,
    noise,
    { threads: 1 },
    (header) => (writer = createSinogramWriter(join(work, 'prompts.npy'), header)).writeView,
  )
  writer?.close()
  await reconstructInto(work, join(work, 'prompts.npy'), reconstructionSchema.parse({ backend: 'cpu', threads: 1 }))

  const { grid: own, activity, muPerCm } = await readResult(work)
  const grid = modelGrid(own, card)
  const correction = truth.muPerCm.values.map(
    (mu, voxel) => ((mu - muPerCm[voxel]) / card.output.unit) * card.output.scale,
  )
  const volumes = [
    ...channelsOf(card, grid, { grid: own, values: activity }, { grid: own, values: muPerCm }),
    resample({ grid: own, values: correction }, grid).values,
    resample(truth.muPerCm, grid).values,
  ]
  const all = new Float32Array(volumes.length * volumes[0].length)
  volumes.forEach((values, index) => all.set(values, index * values.length))
  await writeNpy(file, all, [volumes.length, ...grid.size.toReversed()])
  rmSync(work, { recursive: true })
  console.error(`Body ${n + 1} of ${count}`)
}
