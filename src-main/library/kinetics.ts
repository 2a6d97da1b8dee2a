import { InputError } from '../../src-shared/errors'
import { KINETIC_UNITS } from '../../src-shared/measure/kinetics'
import { labelAreas } from '../../src-shared/measure/labels'
import { parseSettings } from '../../src-shared/settings/fields'
import { kineticsSchema } from '../../src-shared/settings/measuring'
import { openFrames } from '../../src-worker/formats/series'
import { dynamicsOf, modellingOf } from '../../src-worker/results/dynamics'
import { readRegions } from '../../src-worker/results/regions'
import { asFrames } from './arrays'
import { refuseUnknown } from './options'
import type { Frame, KineticsOptions, KineticsResult } from './types'

/** Time-activity curves and, with an input, Patlak's and Logan's fits: what `mlaas measure` gives for a series. */
export async function kinetics(series: string | Frame[], options: KineticsOptions = {}): Promise<KineticsResult> {
  refuseUnknown(options, ['labels', 'inputCurve', 'bloodRegion', 'fitFrom', 'onWarning'])
  const { labels, inputCurve, bloodRegion, onWarning, ...rest } = options
  const samples = typeof inputCurve === 'object' ? inputCurve : undefined
  const given = { ...rest, bloodRegion: bloodRegion?.toString(), inputCurve: samples ? undefined : inputCurve }
  const settings = parseSettings(kineticsSchema, given, (key) => key)
  if (samples && !(samples.timesS?.length > 1 && samples.timesS.length === samples.values?.length))
    throw new InputError('inputCurve must be a path, or { timesS, values } with two or more of each.')
  const frames = typeof series === 'string' ? await openFrames(series) : asFrames(series)
  const curve = samples && {
    name: 'inputCurve',
    units: frames[0].units,
    timesS: [...samples.timesS],
    values: [...samples.values],
  }
  const areas =
    typeof labels === 'string' || Array.isArray(labels)
      ? await readRegions([labels].flat(), { frames: [frames[0].frameOfReference], warn: onWarning })
      : labels
        ? labelAreas('labels', labels)
        : []
  const { curves, fitted, images } = await dynamicsOf(
    { name: 'The series', settings: '' },
    frames,
    areas,
    curve ? { ...settings, curve } : modellingOf(settings),
  )
  const doubts = new Set(curves.regions.flatMap(({ doubt }) => doubt ?? []))
  for (const warning of [...doubts, ...(fitted?.warnings ?? [])]) onWarning?.(warning)
  return {
    frames: curves.frames,
    regions: curves.regions.map((region, n) => ({ ...region, ...fitted?.regions[n] })),
    ...(images && {
      ki: { ...images.ki, units: KINETIC_UNITS.ki },
      volume: { ...images.volume, units: KINETIC_UNITS.volume },
    }),
  }
}
