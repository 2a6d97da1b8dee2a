import { mkdir, statfs } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { type Scanner, sinogramShape } from '../../src-shared/scan/scanner'
import type { SinogramHeader } from '../../src-shared/scan/sinogram'
import type { SimulationSettings } from '../../src-shared/settings/simulation'
import { formatBytes, formatShape } from '../../src-shared/text'
import { createSinogramWriter, type SinogramWriter } from '../formats/arrays/sinogram-writer'
import { product } from '../formats/bytes/numbers'
import { writeNifti } from '../formats/nifti/write'
import { writeNpy } from '../formats/numpy/npy'
import type { BackendChoice } from '../projection/open-backend'
import { misalignedCt } from './misaligned-ct'
import { openObject } from './open-object'
import { drawCounts, viewStream } from './poisson'
import { planScan } from './scan-plan'
import { hasBackground, type OnProgress, simulate, type Truth, type ViewSink } from './simulate'

export interface SimulationResult {
  scanner: Scanner
  totalCounts: number
  warnings: string[]
  /** Relative to the folder. */
  files: string[]
}

const TRUTH_FILES = {
  activity: 'truth/activity.nii.gz',
  muPerCm: 'truth/attenuation-map.nii.gz',
  attenuationSinogram: 'truth/attenuation-sinogram.npy',
}

const MANY_BINS = 64e6
const MISALIGNED_MAP_FILE = 'ct/attenuation-map.nii.gz'

/** Writes a simulated scan and its truth into an existing, empty folder. */
export async function simulateInto(
  folder: string,
  settings: SimulationSettings,
  choice: BackendChoice,
  onProgress: OnProgress,
): Promise<SimulationResult> {
  const plan = planScan(await openObject(settings), settings)
  const { scanner } = plan
  const ct = misalignedCt(plan, settings)
  // Scatter and randoms are for a reconstruction to find, so their sum is part of the truth.
  const background = settings.backgroundFraction > 0 ? 'background' : 'truth/background'
  const sinograms = hasBackground(settings) ? ['prompts', background] : ['prompts']
  const hasCounts = settings.counts !== undefined
  const type = settings.numberType ?? (hasCounts && product(sinogramShape(scanner)) > MANY_BINS ? 'uint16' : 'float32')
  if (type === 'uint16' && !hasCounts)
    throw new InputError('Noise-free data is not whole numbers. Give --counts, or --number-type float32.')
  await requireDiskSpace(folder, scanner, sinograms.length - (type === 'uint16' ? 0.5 : 0))

  await mkdir(join(folder, 'truth'))
  const writers: SinogramWriter[] = []
  function openSink(header: SinogramHeader): ViewSink {
    for (const name of sinograms) {
      // The background is in counts, whatever the scale of the activity.
      const calibration = name === 'prompts' ? header.calibration : 1
      writers.push(
        createSinogramWriter(
          join(folder, `${name}.npy`),
          { ...header, calibration },
          name === 'prompts' ? type : 'float32',
        ),
      )
    }
    return (view, prompts, background) => {
      writers[0].writeView(view, prompts)
      if (background) writers[1].writeView(view, background)
    }
  }
  const { header, totalCounts, randomsPerLor, truth } = await simulate(
    plan,
    settings,
    choice,
    openSink,
    onProgress,
  ).finally(() => {
    for (const writer of writers) writer.close()
  })
  if (randomsPerLor) {
    writeDelayeds(join(folder, 'delayeds.npy'), header, randomsPerLor, settings)
    sinograms.push('delayeds')
  }
  await writeTruth(folder, truth, header)
  if (ct) {
    await mkdir(join(folder, dirname(MISALIGNED_MAP_FILE)))
    await writeNifti(join(folder, MISALIGNED_MAP_FILE), ct, 'Misaligned CT: attenuation at 511 keV, 1/cm')
  }

  return {
    scanner,
    totalCounts,
    warnings: [...plan.warnings, ...(totalCounts === 0 ? ['Not one count was drawn. Raise --counts.'] : [])],
    files: [
      ...sinograms.flatMap((name) => [`${name}.npy`, `${name}.json`]),
      ...Object.values(TRUTH_FILES),
      ...(ct ? [MISALIGNED_MAP_FILE] : []),
    ],
  }
}

function writeDelayeds(path: string, header: SinogramHeader, mean: number, { counts, seed }: SimulationSettings): void {
  const [planes, views, radialBins] = sinogramShape(header.scanner)
  const writer = createSinogramWriter(path, { ...header, scanner: { ...header.scanner, tof: null }, calibration: 1 })
  try {
    for (let view = 0; view < views; view++) {
      const values = new Float32Array(planes * radialBins).fill(mean)
      if (counts !== undefined) drawCounts(values, viewStream(seed, views + view))
      writer.writeView(view, values)
    }
  } finally {
    writer.close()
  }
}

async function requireDiskSpace(folder: string, scanner: Scanner, sinograms: number): Promise<void> {
  const shape = sinogramShape(scanner)
  const bytes = Float32Array.BYTES_PER_ELEMENT * (sinograms * product(shape) + product(shape.slice(0, 3)))
  const { bavail, bsize, blocks } = await statfs(folder)
  // Some network file systems report no size at all.
  if (blocks === 0 || bytes <= bavail * bsize) return
  throw new InputError(
    `Sinograms of ${formatShape(shape)} take ${formatBytes(bytes)}, but the disk has ` +
      `${formatBytes(bavail * bsize)} free. Choose fewer --planes, or more mashing.`,
  )
}

async function writeTruth(folder: string, truth: Truth, { scanner, units }: SinogramHeader): Promise<void> {
  await writeNifti(join(folder, TRUTH_FILES.activity), truth.activity, units ? `units: ${units}` : 'True activity')
  await writeNifti(join(folder, TRUTH_FILES.muPerCm), truth.muPerCm, 'True attenuation at 511 keV, 1/cm')
  const shape = sinogramShape(scanner).slice(0, 3)
  await writeNpy(join(folder, TRUTH_FILES.attenuationSinogram), truth.attenuationSinogram, shape)
}
