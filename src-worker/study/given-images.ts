// The images that a run is given, on its frame.
import { InputError } from '../../src-shared/errors'
import { remainingBq } from '../../src-shared/scan/dosing'
import type { StudySettings } from '../../src-shared/settings/parts'
import { estimatesScale } from '../../src-shared/settings/reconstruction'
import { openImage, openInput } from '../formats/open'
import type { ImageInput } from '../formats/types'
import { readOnFrame } from './frame'
import { combined, readHardware, readMu, readWholeMap } from './given-maps'
import { asMap, readPriorMap } from './prior-map'
import type { Subject } from './subject'
import { totalOf } from './total'

/** The dose as a sum of voxel values. */
function injectedTotal({ calibration, dosing, system }: Subject): number {
  const bq = remainingBq(dosing)
  if (!calibration || !bq) throw new InputError('--total-injected needs --calibration, --dose and --uptake-time.')
  return (1000 * bq) / system.grid.spacingMm.reduce((a, b) => a * b)
}

/** It adds to the subject's inputs and warnings. */
export async function readGiven<Given extends Subject>(subject: Given, settings: StudySettings): Promise<Given> {
  const { frame, place, system, inputs, warnings } = subject
  const image = async (
    role: 'mask' | 'totalFrom' | 'mu' | 'priorMu' | 'hardwareMu' | 'scaleRegion',
  ): Promise<ImageInput | undefined> =>
    settings[role] === undefined
      ? undefined
      : place((inputs[role] = await openImage(settings[role])), role === 'hardwareMu')

  const [mask, totalFrom] = [await image('mask'), await image('totalFrom')]
  const totalActivity = settings.totalInjected ? injectedTotal(subject) : settings.totalActivity
  const total = await totalOf({ ...settings, totalActivity }, { mask, totalFrom }, frame, system, warnings)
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
  const known = maps.filter((map) => map !== undefined)
  return {
    ...subject,
    total,
    muPerMm,
    map: maps[0],
    priorMap: prior && !isOsem ? await readPriorMap(prior, frame, warnings) : undefined,
    scaleRegion,
    knownMap: known.length > 0 ? combined(known, Math.max) : undefined,
  }
}
