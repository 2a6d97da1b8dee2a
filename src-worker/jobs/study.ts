import { InputError } from '../../src-shared/errors'
import { geometryOf, planesAreIndependent } from '../../src-shared/geometry'
import { METHOD_TITLES, type ReconstructionSettings } from '../../src-shared/reconstruction-settings'
import { countsPerMm } from '../../src-shared/sinogram'
import { counted, formatNumber, formatShape } from '../../src-shared/text'
import { rangeOf, sumOf } from '../../src-shared/volume'
import { openImage, openSinogram } from '../formats/open'
import type { ImageInput, Input, SinogramInput } from '../formats/types'
import { requireMemory } from '../memory'
import type { TotalActivity } from '../methods/total-activity'
import type { Measurement, System } from '../projection/backend'
import { memoryNeed } from '../projection/open-backend'
import { supportImage } from '../projection/support'
import { type Frame, frameOf, readOnFrame, readResampled } from './frame'
import { type CountSummary, openBackground, readEfficiency, summariseCounts } from './measurement'

/** Everything that a reconstruction may use, checked. The truth is not part of it. */
export interface Study {
  sinogram: SinogramInput
  frame: Frame
  system: System
  measurement: Measurement
  counts: CountSummary
  /** Per LOR, the counts above the background. */
  truesPerLor: Float32Array
  total?: TotalActivity
  muPerMm?: Float32Array
  /** By the setting that named them. */
  inputs: Record<string, Input>
  warnings: string[]
}

/** No tissue or implant comes near this at 511 keV, in 1/cm; Hounsfield units do. */
const IMPOSSIBLE_MU_PER_CM = 10

export async function openStudy(path: string, settings: ReconstructionSettings): Promise<Study> {
  const sinogram = await openSinogram(path)
  const { scanner } = sinogram
  const inputs: Record<string, Input> = { input: sinogram }
  const warnings = checkSettings(sinogram, settings)
  const image = async (role: 'gridLike' | 'mask' | 'totalFrom' | 'mu'): Promise<ImageInput | undefined> =>
    settings[role] === undefined ? undefined : (inputs[role] = await openImage(settings[role]))

  const frame = frameOf(sinogram, await image('gridLike'), warnings)
  const grid = frame.scannerGrid
  const system: System = {
    geometry: geometryOf(scanner),
    grid,
    countsPerMm: countsPerMm(sinogram, grid),
    support: 'circle',
  }
  const { bytes, limitBytes } = memoryNeed(system, settings, {
    images: 12,
    lors: 12,
    tofArrays: settings.background ? 2 : 1,
  })
  requireMemory(bytes, `Reconstructing ${formatShape(grid.size)} voxels from ${sinogram.path}`, limitBytes)

  const counts = summariseCounts(sinogram, scanner, sinogram.path, 'counts')
  if (counts.total === 0) throw new InputError(`${sinogram.path} holds no counts: every bin is zero.`)
  const measurement: Measurement = { counts: sinogram }
  let truesPerLor = counts.perLor
  if (settings.efficiency) {
    const { input, values } = await readEfficiency(settings.efficiency, scanner)
    inputs.efficiency = input
    measurement.efficiency = values
  }
  if (settings.background) {
    const { input, source, summary } = await openBackground(settings.background, scanner, warnings)
    if (summary.total >= counts.total) {
      throw new InputError(
        `The background ${input.path} sums to ${formatNumber(summary.total)}, which leaves none of the data's ` +
          `${formatNumber(counts.total)} counts for the image. Give it in counts, not divided by attenuation or efficiency.`,
      )
    }
    inputs.background = input
    measurement.background = source
    truesPerLor = summary.perLor.map((background, lor) => Math.max(0, counts.perLor[lor] - background))
  }

  const [mask, totalFrom] = [await image('mask'), await image('totalFrom')]
  const total = await totalOf(settings, { mask, totalFrom }, frame, system, warnings)
  const mu = settings.method === 'osem' ? await image('mu') : undefined
  const muPerMm = mu && (await readMu(mu, frame, warnings)).map((perCm) => perCm / 10)
  warnings.unshift(...Object.values(inputs).flatMap((input) => input.warnings))
  return {
    sinogram,
    frame,
    system,
    measurement,
    counts,
    truesPerLor,
    total,
    muPerMm,
    inputs,
    warnings: [...new Set(warnings)],
  }
}

/** Refuses settings that contradict each other or the data, and returns warnings about those that have no effect. */
function checkSettings({ path, scanner }: SinogramInput, settings: ReconstructionSettings): string[] {
  const { method, subsets = 1 } = settings
  const name = METHOD_TITLES[method]
  const hasTotal = settings.totalActivity !== undefined || settings.totalFrom !== undefined
  if (method !== 'osem' && (scanner.tof?.bins ?? 1) < 2) {
    throw new InputError(
      `${path} has no time of flight (TOF) bins, which ${name} needs to tell attenuation from activity. ` +
        'Give TOF data, or use --method osem.',
    )
  }
  if (subsets > scanner.views) {
    throw new InputError(
      `${counted(subsets, 'subset')} are more than the ${counted(scanner.views, 'view')} of ${path}.`,
    )
  }
  if (settings.totalActivity !== undefined && settings.totalFrom !== undefined) {
    throw new InputError('Give either --total-activity or --total-from, not both.')
  }
  const warnings: string[] = []
  if (!hasTotal && method !== 'osem') {
    warnings.push(
      `No total activity is given, so ${name} finds activity and attenuation only up to a common factor. ` +
        'Give --total-activity or --total-from for quantitative values.',
    )
  }
  if (settings.mask && !hasTotal) warnings.push('The mask has no effect without a total activity.')
  if (settings.mu && method !== 'osem')
    warnings.push(`${name} estimates attenuation itself: the map given is not used.`)
  if (!settings.mu && method === 'osem')
    warnings.push('No attenuation map is given, so OSEM does not correct attenuation.')
  if (settings.upperBound && method !== 'mlaas') warnings.push(`The upper bound is for MLAAS: ${name} does not use it.`)
  return warnings
}

export async function readMu(image: ImageInput, frame: Frame, warnings: string[]): Promise<Float32Array> {
  const muPerCm = await readResampled(image, frame, warnings)
  const [min, max] = rangeOf(muPerCm)
  if (max > IMPOSSIBLE_MU_PER_CM || min < -1) {
    throw new InputError(
      `${image.path} ranges from ${formatNumber(min)} to ${formatNumber(max)}, so it is not an attenuation map ` +
        'in 1/cm, where water is 0.096. Is it a CT in Hounsfield units?',
    )
  }
  return muPerCm.map((mu) => Math.max(0, mu))
}

async function totalOf(
  { totalActivity, upperBound, method }: ReconstructionSettings,
  images: { mask?: ImageInput; totalFrom?: ImageInput },
  frame: Frame,
  system: System,
  warnings: string[],
): Promise<TotalActivity | undefined> {
  const slices = system.grid.size[2]
  const sliceSums = (values: Float32Array): number[] =>
    Array.from({ length: slices }, (_, z) =>
      sumOf(values.subarray((z * values.length) / slices, ((z + 1) * values.length) / slices)),
    )
  const support = supportImage(system)
  const mask =
    images.mask && (await readOnFrame(images.mask, frame, warnings)).map((value, i) => (value > 0 ? support[i] : 0))
  const region = mask ?? support
  if (sumOf(region) === 0) {
    throw new InputError(`The mask ${images.mask?.path} is empty: no voxel inside the field of view is above zero.`)
  }

  const independent = slices > 1 && system.geometry.planes > 1 && planesAreIndependent(system.geometry)
  let sums: number[]
  if (images.totalFrom) {
    const values = await readOnFrame(images.totalFrom, frame, warnings)
    const perSlice = sliceSums(values.map((value, i) => value * region[i])).map((sum) => Math.max(0, sum))
    if (sumOf(perSlice) === 0)
      throw new InputError(`${images.totalFrom.path} has no activity${mask ? ' in the mask' : ''}.`)
    if (!mask && sumOf(perSlice) < 0.995 * sumOf(values)) {
      warnings.push(
        `${images.totalFrom.path} has activity outside the reconstructed circle, which the total leaves out.`,
      )
    }
    sums = independent ? perSlice : [sumOf(perSlice)]
  } else if (totalActivity === undefined) return undefined
  else sums = [totalActivity]

  const voxels = sums.length > 1 ? sliceSums(region) : [sumOf(region)]
  if (independent && sums.length === 1 && method !== 'osem') {
    warnings.push(
      `One total is given for ${system.geometry.planes} independent planes. Each has a scale of its own, which one ` +
        'total cannot fix, so planes may be wrong relative to each other. --total-from takes a total for each.',
    )
  }
  if (independent && voxels.includes(0) && method !== 'osem') {
    const missed = voxels.filter((count) => count === 0).length
    warnings.push(`The mask misses ${missed} of the ${slices} independent planes. Their scale is not fixed.`)
  }
  if (upperBound && method === 'mlaas' && sums.some((sum, z) => sum > upperBound * voxels[z])) {
    throw new InputError(
      `No image can reach the total activity with every voxel at or below ${formatNumber(upperBound)}.`,
    )
  }
  return { sums, mask }
}
