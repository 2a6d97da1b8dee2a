import { checkHounsfield, muLevelWarnings, requireMuPerCm } from '../study/units'
import { InputError } from '../../src-shared/errors'
import { type Grid, rangeOf, type Volume, voxelCount } from '../../src-shared/scan/volume'
import { PHANTOM_NAMES, type SimulationSettings } from '../../src-shared/settings/simulation'
import { counted, formatShape } from '../../src-shared/text'
import { openImage } from '../formats/open'
import type { ImageInput } from '../formats/types'
import { requireMemory } from '../memory'
import { muFromHounsfield, perCmFactor } from '../../src-shared/scan/hounsfield'
import { imageObject } from './image-object'
import { namedPhantom } from './phantom-object'
import type { ScanObject } from './scan-object'

export type ObjectSettings = Pick<SimulationSettings, 'phantom' | 'activity' | 'ct' | 'mu' | 'tubeVoltage'> & {
  /** Of an activity whose file states none. */
  activityUnits?: string
}

/** The file's bytes, the values and their conversion. */
const BYTES_PER_VOXEL = 16

/** The phantom that the settings name, or the patient in their image files. */
export async function openObject(settings: ObjectSettings): Promise<ScanObject> {
  const { phantom, activity, activityUnits, ct, mu, tubeVoltage } = settings
  if (tubeVoltage !== undefined && !ct)
    throw new InputError('--tube-voltage describes a CT. Give --ct, or leave it out.')
  if (phantom) {
    if (!activity && !ct && !mu) return namedPhantom(phantom)
    throw new InputError('A phantom has its own activity and attenuation. Give either --phantom or images, not both.')
  }
  if (!activity) {
    throw new InputError(`Say what to scan: --phantom ${PHANTOM_NAMES.join('|')}, or --activity with --ct or --mu.`)
  }
  const attenuation = ct ?? mu
  if (!attenuation || (ct && mu)) {
    throw new InputError('--activity needs exactly one of --ct (Hounsfield units) and --mu (1/cm at 511 keV).')
  }
  const pet = await openImage(activity, 'PT')
  return openPatient(
    { ...pet, units: pet.units ?? activityUnits },
    await openImage(attenuation, ct ? 'CT' : undefined),
    ct ? 'ct' : 'mu',
    tubeVoltage,
  )
}

async function openPatient(
  pet: ImageInput,
  other: ImageInput,
  kind: 'ct' | 'mu',
  tubeVoltageKv?: number,
): Promise<ScanObject> {
  if (pet.modality === 'CT') throw new InputError(`${pet.path} is a CT, but --activity takes a PET image.`)
  if (kind === 'ct' && other.modality && other.modality !== 'CT') {
    throw new InputError(`${other.path} has the modality ${other.modality}, but --ct takes a CT.`)
  }
  const warnings = [...pet.warnings, ...other.warnings]
  if (pet.frameOfReference && other.frameOfReference && pet.frameOfReference !== other.frameOfReference) {
    warnings.push(
      `${pet.path} and ${other.path} have different frame-of-reference UIDs. ` +
        'They are aligned by position: check that the images in truth/ match.',
    )
  }
  if (!pet.positioned && !other.positioned) {
    warnings.push(`Neither ${pet.path} nor ${other.path} states a voxel size, so it is 1 mm. NIfTI files keep theirs.`)
  }
  requireMemory(BYTES_PER_VOXEL * (voxelCount(pet.grid) + voxelCount(other.grid)), 'Reading the images')

  const activity = await readFinite(pet, gridOf(pet, other))
  warnings.push(...clipNegatives(activity, pet.path))
  if (rangeOf(activity.values)[1] === 0) throw new InputError(`${pet.path} holds no positive value, so no activity.`)

  const attenuation = await readFinite(other, gridOf(other, pet))
  if (kind === 'ct') {
    warnings.push(...checkHounsfield(attenuation, other.path))
    const converted = muFromHounsfield(attenuation.values, tubeVoltageKv ?? other.tubeVoltageKv)
    attenuation.values = converted.muPerCm
    warnings.push(...converted.warnings)
  } else {
    const factor = perCmFactor(other)
    attenuation.values = attenuation.values.map((mu) => mu * factor)
    requireMuPerCm(attenuation.values, other.path, 'Give that with --ct.')
    warnings.push(...muLevelWarnings(attenuation.values, other.path), ...clipNegatives(attenuation, other.path))
  }
  const object = imageObject(activity, attenuation)
  return { ...object, units: pet.units, warnings: [...warnings, ...object.warnings] }
}

/** A bare array lies on the grid of the other image. */
function gridOf(image: ImageInput, other: ImageInput): Grid {
  if (image.positioned) return image.grid
  if (image.grid.size.every((size, axis) => size === other.grid.size[axis])) return other.grid
  throw new InputError(
    `${image.path} does not say where its voxels lie, and its size (${formatShape(image.grid.size)}) is not that ` +
      `of ${other.path} (${formatShape(other.grid.size)}). Save it as NIfTI, or on the same grid.`,
  )
}

async function readFinite(image: ImageInput, grid: Grid): Promise<Volume> {
  const { values } = await image.read()
  let faults = 0
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) faults++
  if (faults > 0) {
    throw new InputError(`${image.path} is NaN or infinite in ${counted(faults, 'voxel')}. Replace those values.`)
  }
  return { grid, values }
}

function clipNegatives({ values }: Volume, path: string): string[] {
  let negatives = 0
  for (let i = 0; i < values.length; i++) {
    if (values[i] >= 0) continue
    values[i] = 0
    negatives++
  }
  return negatives > 0 ? [`${path} is negative in ${counted(negatives, 'voxel')}, where 0 is used instead.`] : []
}
