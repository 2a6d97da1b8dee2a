import type { ViewSource } from '../../src-shared/scan/sinogram'
import { InputError } from '../../src-shared/errors'
import type { Stage } from '../../src-shared/results/report'
import type { ScannerImage } from '../../src-shared/scan/placement'
import type { StudySettings } from '../../src-shared/settings/parts'
import { estimatesScale } from '../../src-shared/settings/reconstruction'
import { formatShape } from '../../src-shared/text'
import type { JobControl } from '../control'
import { openImage, openInput } from '../formats/open'
import type { ImageInput, Input } from '../formats/types'
import { requireMemory } from '../memory'
import type { Measurement, System } from '../projection/backend'
import { memoryNeed } from '../projection/open-backend'
import { checkSettings } from './check-settings'
import { checkStudy } from './checks/check-study'
import type { CountSummary } from './counts'
import { type Frame, readOnFrame, systemOf } from './frame'
import { combined, readHardware, readWholeMap, readMu } from './given-maps'
import { type NamedSinogram, openMeasured } from './measured'
import { type Placing, placingOf } from './placing'
import { asMap, readPriorMap } from './prior-map'
import { type GivenRandoms, readTerms } from './terms'
import type { TotalActivity } from './total'
import { totalOf } from './total'

/** Everything that a reconstruction may use, checked. The truth is not part of it. */
export interface Study {
  sinogram: NamedSinogram
  frame: Frame
  place: Placing['place']
  system: System
  measurement: Measurement
  counts: CountSummary
  totalTrues: number
  total?: TotalActivity
  muPerMm?: Float32Array
  /** That the joint fit is to repair, in 1/mm. */
  priorMap?: ScannerImage
  scaleRegion?: Float32Array
  /** Per LOR. */
  givenBackground?: Float32Array
  givenRandoms?: GivenRandoms
  /** Scales values in the scan's bins as its counts were, if the efficiency differs between TOF bins. */
  evened(source: ViewSource): ViewSource
  /** All attenuation that is known, in 1/mm. */
  knownMap?: ScannerImage
  stages: Stage[]
  /** By the setting that named them. */
  inputs: Record<string, Input>
  warnings: string[]
}

export async function openStudy(path: string, given: StudySettings, control: JobControl = {}): Promise<Study> {
  const measured = await openMeasured(path, given, control)
  const { sinogram, settings, made } = measured
  const { scanner } = sinogram
  const inputs: Record<string, Input> = { input: measured.input }
  const warnings = [...measured.warnings, ...checkSettings(sinogram, settings)]
  const like = settings.gridLike === undefined ? undefined : (inputs.gridLike = await openImage(settings.gridLike))
  const { frame, place } = placingOf(sinogram, like, settings.centreImages ?? false, warnings)
  const image = async (
    role: 'mask' | 'totalFrom' | 'mu' | 'priorMu' | 'hardwareMu' | 'scaleRegion',
  ): Promise<ImageInput | undefined> =>
    settings[role] === undefined
      ? undefined
      : place((inputs[role] = await openImage(settings[role])), role === 'hardwareMu')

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

  const terms = await readTerms(sinogram, settings, { scanner, inputs, made, warnings })
  const { counts, background, efficiency, evened, givenRandoms } = terms
  const measurement: Measurement = {
    counts: counts.source,
    efficiency,
    ...(background && { background: background.source }),
  }
  const truesPerLor = background?.perLor.map((count, lor) => Math.max(0, counts.perLor[lor] - count)) ?? counts.perLor

  const [mask, totalFrom] = [await image('mask'), await image('totalFrom')]
  const total = await totalOf(settings, { mask, totalFrom }, frame, system, warnings)
  const isOsem = settings.method === 'osem'
  const stated = isOsem && settings.mu ? undefined : await image('priorMu')
  const prior = stated && (await asMap(stated, settings.tubeVoltage, warnings))
  const mu = isOsem ? (prior ?? (await image('mu'))) : undefined
  const muPerMm = mu && (await readMu(mu, frame, warnings)).map((perCm) => perCm / 10)
  const hardware = await image('hardwareMu')
  // A map from CT may hold the couch already.
  const maps = [mu && (await readWholeMap(mu, frame, [])), hardware && (await readHardware(hardware, frame, warnings))]
  const marked = estimatesScale(settings) ? await image('scaleRegion') : undefined
  const scaleRegion = marked && (await readOnFrame(marked, frame, warnings)).map((value) => Number(value > 0))
  if (scaleRegion && !scaleRegion.includes(1))
    throw new InputError(`The scale region ${marked.path} is empty: no voxel is above zero.`)
  if (settings.timingFrom) inputs.timingFrom = await openInput(settings.timingFrom)
  const study = {
    sinogram,
    frame,
    place,
    system,
    measurement,
    counts,
    total,
    muPerMm,
    priorMap: prior && !isOsem ? await readPriorMap(prior, frame, warnings) : undefined,
    scaleRegion,
    givenBackground: background?.perLor,
    givenRandoms,
    evened,
    knownMap:
      mu || hardware
        ? combined(
            maps.filter((map) => map !== undefined),
            Math.max,
          )
        : undefined,
    stages: measured.stages,
    totalTrues: counts.total - (background?.total ?? 0),
    inputs,
    warnings,
  }
  const found = checkStudy(
    { ...study, truesPerLor },
    { ...settings, mu: mu && (settings.mu ?? settings.priorMu) },
    { mult: terms.mult, map: maps[0] },
  )
  return {
    ...study,
    warnings: [...new Set([...Object.values(inputs).flatMap((input) => input.warnings), ...warnings, ...found])],
  }
}
