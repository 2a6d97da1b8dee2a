import { InputError } from '../../src-shared/errors'
import type { Stage } from '../../src-shared/results/report'
import type { ScannerImage } from '../../src-shared/scan/placement'
import type { StudySettings } from '../../src-shared/settings/parts'
import { estimatesScale } from '../../src-shared/settings/reconstruction'
import { formatNumber, formatShape } from '../../src-shared/text'
import { openImage, openSinogram } from '../formats/open'
import type { ImageInput, Input, SinogramInput } from '../formats/types'
import { requireMemory } from '../memory'
import type { Measurement, System } from '../projection/backend'
import { memoryNeed } from '../projection/open-backend'
import { checkSettings } from './check-settings'
import { type CountSummary, summariseCounts } from './counts'
import { type Frame, frameOf, readOnFrame, systemOf } from './frame'
import { combined, readHardware, readMatter, readMu } from './matter'
import { type GivenRandoms, openBackground, readEfficiency, readRandoms } from './terms'
import { fitsBetterReversed, reversedTofWarning } from './tof-direction'
import type { TotalActivity } from './total'
import { totalOf } from './total'

/** Everything that a reconstruction may use, checked. The truth is not part of it. */
export interface Study {
  sinogram: SinogramInput
  frame: Frame
  system: System
  measurement: Measurement
  counts: CountSummary
  /** Per LOR, the counts above the background. */
  truesPerLor: Float32Array
  totalTrues: number
  total?: TotalActivity
  muPerMm?: Float32Array
  scaleRegion?: Float32Array
  /** Per LOR: all of the background, and the part that was given as such. */
  backgroundPerLor?: Float32Array
  givenBackground?: Float32Array
  givenRandoms?: GivenRandoms
  /** All attenuation that is known, in 1/mm. */
  matter?: ScannerImage
  stages: Stage[]
  /** By the setting that named them. */
  inputs: Record<string, Input>
  warnings: string[]
}

export async function openStudy(path: string, settings: StudySettings): Promise<Study> {
  const sinogram = await openSinogram(path)
  const { scanner } = sinogram
  const inputs: Record<string, Input> = { input: sinogram }
  const warnings = checkSettings(sinogram, settings)
  const image = async (
    role: 'gridLike' | 'mask' | 'totalFrom' | 'mu' | 'hardwareMu' | 'scaleRegion',
  ): Promise<ImageInput | undefined> =>
    settings[role] === undefined ? undefined : (inputs[role] = await openImage(settings[role]))

  const frame = frameOf(sinogram, await image('gridLike'), warnings)
  const grid = frame.scannerGrid
  const system = systemOf(sinogram, frame)
  const { bytes, limitBytes } = memoryNeed(system, settings, {
    images: 16,
    lors: 12,
    tofArrays:
      (settings.background ?? settings.additive ?? settings.delayeds ?? settings.randoms) ||
      scanner.kind === 'cylindrical'
        ? 2
        : 1,
  })
  requireMemory(bytes, `Reconstructing ${formatShape(grid.size)} voxels from ${sinogram.path}`, limitBytes)

  const counts = summariseCounts(sinogram, scanner, sinogram.path, 'counts')
  if (counts.total === 0) throw new InputError(`${sinogram.path} holds no counts: every bin is zero.`)
  const measurement: Measurement = { counts: sinogram, efficiency: await readEfficiency(settings, scanner, inputs) }
  let truesPerLor = counts.perLor
  const background = await openBackground(settings, scanner, inputs, warnings)
  if (background) {
    const { source, summary } = background
    if (summary.total >= counts.total) {
      throw new InputError(
        `The background ${background.path} sums to ${formatNumber(summary.total)}, which leaves none of the data's ` +
          `${formatNumber(counts.total)} counts for the image. Give it in counts, or in STIR's form as --additive.`,
      )
    }
    measurement.background = source
    truesPerLor = summary.perLor.map((background, lor) => Math.max(0, counts.perLor[lor] - background))
  }
  if (fitsBetterReversed(system.geometry, sinogram, measurement.background))
    warnings.push(reversedTofWarning(sinogram.path))

  const [mask, totalFrom] = [await image('mask'), await image('totalFrom')]
  const total = await totalOf(settings, { mask, totalFrom }, frame, system, warnings)
  const mu = settings.method === 'osem' ? await image('mu') : undefined
  const muPerMm = mu && (await readMu(mu, frame, warnings)).map((perCm) => perCm / 10)
  const hardware = await image('hardwareMu')
  // A map from CT may hold the couch already.
  const maps = [mu && (await readMatter(mu, frame, [])), hardware && (await readHardware(hardware, frame, warnings))]
  const givenRandoms = await readRandoms(settings, scanner, inputs)
  const marked = estimatesScale(settings) ? await image('scaleRegion') : undefined
  const scaleRegion = marked && (await readOnFrame(marked, frame, warnings)).map((value) => Number(value > 0))
  if (scaleRegion && !scaleRegion.includes(1))
    throw new InputError(`The scale region ${marked.path} is empty: no voxel is above zero.`)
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
    scaleRegion,
    backgroundPerLor: background?.summary.perLor,
    givenBackground: background?.summary.perLor,
    givenRandoms,
    matter:
      mu || hardware
        ? combined(
            maps.filter((map) => map !== undefined),
            Math.max,
          )
        : undefined,
    stages: [],
    totalTrues: counts.total - (background?.summary.total ?? 0),
    inputs,
    warnings: [...new Set(warnings)],
  }
}
