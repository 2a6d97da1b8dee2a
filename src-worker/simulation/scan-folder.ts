import { mkdir, statfs, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { KINETIC_UNITS } from '../../src-shared/measure/kinetics'
import { csvText } from '../../src-shared/results/csv'
import { MEAN_FILE } from '../../src-shared/results/report'
import type { Units } from '../../src-shared/scan/dosing'
import { geometryOf } from '../../src-shared/scan/geometry'
import { defaultGrid, patientGrid } from '../../src-shared/scan/placement'
import { type Scanner, sinogramShape } from '../../src-shared/scan/scanner'
import type { SinogramHeader } from '../../src-shared/scan/sinogram'
import type { Grid } from '../../src-shared/scan/volume'
import type { SimulationSettings } from '../../src-shared/settings/simulation'
import { formatBytes, formatShape } from '../../src-shared/text'
import { integralsOf } from '../attenuation/attenuate'
import { createSinogramWriter, type SinogramWriter, type WrittenType } from '../formats/arrays/sinogram-writer'
import { product } from '../formats/bytes/numbers'
import { writeWithUnits } from '../formats/nifti/sidecar'
import { writeNifti } from '../formats/nifti/write'
import { writeNpy } from '../formats/numpy/npy'
import { writeSeries } from '../formats/series'
import type { BackendChoice } from '../projection/open-backend'
import { type ExamPlan, planExam } from './exam-plan'
import { misalignedCt } from './misaligned-ct'
import { type ObjectSettings, openObject } from './open-object'
import { drawCounts, viewStream } from './poisson'
import { planScan, type ScanPlan } from './scan-plan'
import { planSeries, type SeriesPlan } from './series-plan'
import {
  type CountSettings,
  hasBackground,
  type OnProgress,
  simulate,
  type Simulation,
  type Truth,
  type ViewSink,
} from './simulate'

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

interface Output {
  folder: string
  choice: BackendChoice
  /** Of the prompts. */
  type: WrittenType
  onProgress: OnProgress
  /** Without their endings. */
  sinograms: string[]
}

/** `headerOf` gives what the files are to say. A bed's names end in its `suffix`. */
async function writeScan(
  plan: ScanPlan,
  settings: CountSettings,
  { folder, choice, type, onProgress, sinograms }: Output,
  suffix = '',
  headerOf = (header: SinogramHeader): SinogramHeader => header,
): Promise<Simulation> {
  // Scatter and randoms are for a reconstruction to find, so their sum is part of a single scan's truth.
  const background =
    settings.backgroundFraction > 0 ? ['background'] : hasBackground(settings) && !suffix ? ['truth/background'] : []
  const names = ['prompts', ...background].map((name) => name + suffix)
  const writers: SinogramWriter[] = []
  function openSink(header: SinogramHeader): ViewSink {
    for (const [n, name] of names.entries()) {
      // The background is in counts, whatever the scale of the activity.
      const own = n === 0 ? headerOf(header) : { ...headerOf(header), calibration: 1 }
      writers.push(createSinogramWriter(join(folder, `${name}.npy`), own, n === 0 ? type : 'float32'))
    }
    return (view, prompts, background) => {
      writers[0].writeView(view, prompts)
      if (background) writers[1]?.writeView(view, background)
    }
  }
  const made = await simulate(plan, settings, choice, openSink, onProgress).finally(() => {
    for (const writer of writers) writer.close()
  })
  sinograms.push(...names)
  if (made.randomsPerLor) {
    writeDelayeds(join(folder, `delayeds${suffix}.npy`), headerOf(made.header), made.randomsPerLor, settings)
    sinograms.push(`delayeds${suffix}`)
  }
  return made
}

/** The first part has the counts that are asked for, and so fixes the calibration that all headers state. */
async function writeExam(
  { whole, parts }: ExamPlan,
  settings: CountSettings,
  output: Output,
): Promise<Pick<Simulation, 'totalCounts' | 'truth'>> {
  let [totalCounts, bqCalibration] = [0, 0]
  for (const [n, { plan, ending, acquisition, exposure }] of parts.entries()) {
    const own = {
      ...settings,
      seed: (settings.seed + 7919 * n) % 2 ** 32,
      calibration: n > 0 ? exposure / bqCalibration : undefined,
    }
    const onProgress: OnProgress = (done, total) => output.onProgress(n * total + done, parts.length * total)
    const made = await writeScan(plan, own, { ...output, onProgress }, ending, (header) => {
      bqCalibration ||= exposure / header.calibration
      return {
        ...header,
        placement: whole.placement,
        calibration: 1,
        units: undefined,
        acquisition: { ...acquisition, bqCalibration },
      }
    })
    totalCounts += made.totalCounts
  }
  const own = defaultGrid(whole.scanner)
  const grid = patientGrid(own, whole.placement)
  const { activity, muPerCm } = whole.object.sample(grid)
  const system = { geometry: geometryOf(whole.scanner), grid: own, countsPerMm: 1, support: 'grid' } as const
  const attenuationSinogram = await integralsOf(
    muPerCm.map((mu) => mu / 10),
    system,
    output.choice,
  )
  return {
    totalCounts,
    truth: { activity: { grid, values: activity }, muPerCm: { grid, values: muPerCm }, attenuationSinogram },
  }
}

/** Writes a simulated scan or exam and its truth into an existing, empty folder. */
export async function simulateInto(
  folder: string,
  settings: SimulationSettings & ObjectSettings,
  choice: BackendChoice,
  onProgress: OnProgress,
): Promise<SimulationResult> {
  const plan = planScan(await openObject(settings), settings)
  const [{ scanner }, { beds = 1 }] = [plan, settings]
  if (beds > 1 && settings.frames) throw new InputError('Give either --beds or --frames, not both.')
  const series = settings.frames ? planSeries(plan, settings.frames) : undefined
  const exam = series ?? (beds > 1 ? planExam(plan, beds) : undefined)
  const whole = exam?.whole ?? plan
  const ct = misalignedCt(whole, settings)
  const hasCounts = settings.counts !== undefined
  const type = settings.numberType ?? (hasCounts && product(sinogramShape(scanner)) > MANY_BINS ? 'uint16' : 'float32')
  if (type === 'uint16' && !hasCounts)
    throw new InputError('Noise-free data is not whole numbers. Give --counts, or --number-type float32.')
  await requireDiskSpace(
    folder,
    scanner,
    (exam?.parts.length ?? 1) * (Number(hasBackground(settings)) + (type === 'uint16' ? 0.5 : 1)),
  )

  await mkdir(join(folder, 'truth'))
  const output: Output = { folder, choice, type, onProgress, sinograms: [] }
  const { totalCounts, truth } = await (exam ? writeExam(exam, settings, output) : writeScan(plan, settings, output))
  await writeTruth(folder, truth, whole.scanner, { units: whole.object.units, dosing: exam?.dosing })
  const kinetic = series ? await writeKineticTruth(folder, series, truth.activity.grid) : []
  if (ct) {
    await mkdir(join(folder, dirname(MISALIGNED_MAP_FILE)))
    await writeNifti(join(folder, MISALIGNED_MAP_FILE), ct, 'Misaligned CT: attenuation at 511 keV, 1/cm')
  }

  return {
    scanner,
    totalCounts,
    warnings: [...plan.warnings, ...(totalCounts === 0 ? ['Not one count was drawn. Raise --counts.'] : [])],
    files: [
      ...(series
        ? output.sinograms.toSorted((a, b) => a.localeCompare(b, 'en', { numeric: true }))
        : output.sinograms
      ).flatMap((name) => [`${name}.npy`, `${name}.json`]),
      ...Object.values(TRUTH_FILES),
      ...(exam ? ['truth/activity.json'] : []),
      ...kinetic,
      ...(ct ? [MISALIGNED_MAP_FILE] : []),
    ],
  }
}

function writeDelayeds(path: string, header: SinogramHeader, mean: number, { counts, seed }: CountSettings): void {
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

/** The frames, the blood, each voxel's Ki and any regions. Returns the files beyond those of any exam. */
async function writeKineticTruth(
  folder: string,
  { whole, parts, dosing, kiOn, blood }: SeriesPlan,
  grid: Grid,
): Promise<string[]> {
  function* frames(): Generator<Float32Array> {
    for (const { plan } of parts.toReversed()) yield plan.object.sample(grid).activity
  }
  const [ki, curve, regions] = ['truth/ki.nii.gz', 'truth/blood.csv', 'truth/regions.nii.gz']
  await writeSeries(join(folder, TRUTH_FILES.activity), grid, frames(), { units: whole.object.units, dosing })
  await writeNifti(join(folder, ki), { grid, values: kiOn(grid) }, `units: ${KINETIC_UNITS.ki}`)
  const samples = blood.timesS.map((seconds, n) => [seconds, Number(blood.values[n].toFixed(1))])
  await writeFile(join(folder, curve), csvText([['time (s)', 'plasma (Bq/ml)'], ...samples]))
  const labels = whole.object.labelled?.(grid)
  if (labels) await writeNifti(join(folder, regions), { grid, values: labels }, 'labels')
  return [`truth/${MEAN_FILE}`, 'truth/mean-activity.json', ki, curve, ...(labels ? [regions] : [])]
}

async function writeTruth(folder: string, truth: Truth, scanner: Scanner, units: Units): Promise<void> {
  await writeWithUnits(
    join(folder, units.dosing?.frames ? `truth/${MEAN_FILE}` : TRUTH_FILES.activity),
    truth.activity,
    units,
    'True activity',
  )
  await writeNifti(join(folder, TRUTH_FILES.muPerCm), truth.muPerCm, 'True attenuation at 511 keV, 1/cm')
  const shape = sinogramShape(scanner).slice(0, 3)
  await writeNpy(join(folder, TRUTH_FILES.attenuationSinogram), truth.attenuationSinogram, shape)
}
