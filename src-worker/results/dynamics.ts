// Curves and fits of a dynamic series, which is read a frame at a time.
import { InputError } from '../../src-shared/errors'
import { WHOLE_IMAGE } from '../../src-shared/measure/analysis'
import { doubtOf } from '../../src-shared/measure/areas'
import { type Curves, fitCurves, type Fitted, meanIn, type Modelling } from '../../src-shared/measure/curves'
import { parseInputCurve } from '../../src-shared/measure/input-curve'
import { kineticsOf } from '../../src-shared/measure/kinetics'
import type { LabelArea } from '../../src-shared/measure/labels'
import { suvPerUnit } from '../../src-shared/scan/dosing'
import { sumOf, type Volume } from '../../src-shared/scan/volume'
import type { MeasuringSettings } from '../../src-shared/settings/measuring'
import { basename } from 'node:path'
import { readText } from '../formats/bytes/text-file'
import { type FrameInput, valuesOf } from '../formats/series'

export interface Dynamics {
  curves: Curves
  fitted?: Fitted
  images?: Record<'ki' | 'volume', Volume>
}

/** Undefined without an input. */
export function modellingOf({
  bloodRegion,
  inputCurve,
  fitFrom,
}: Pick<MeasuringSettings, 'bloodRegion' | 'inputCurve' | 'fitFrom'>): Modelling | undefined {
  if (bloodRegion && inputCurve) throw new InputError('Give either --blood-region or --input-curve, not both.')
  if (inputCurve) return { curve: parseInputCurve(readText(inputCurve), basename(inputCurve)), fitFrom }
  if (!bloodRegion && fitFrom !== undefined) throw new InputError('--fit-from needs --blood-region or --input-curve.')
  return bloodRegion ? { bloodRegion, fitFrom } : undefined
}

/** `known` overrules what the frames say of themselves. */
export async function dynamicsOf(
  known: Omit<Curves, 'frames' | 'regions'>,
  series: FrameInput[],
  areas: LabelArea[],
  modelling?: Modelling,
): Promise<Dynamics> {
  const [{ grid, units, dosing }] = series
  const voxels = areas.map((area) => area.voxelsOn(grid))
  const regions = [...areas, undefined].map((area): Curves['regions'][0] => {
    const doubt = doubtOf(area, grid)
    return { name: area?.name ?? WHOLE_IMAGE, means: [], ...(doubt && { doubt }) }
  })
  for await (const values of valuesOf(series)) {
    const known = values.filter(Number.isFinite)
    regions.forEach(({ means }, n) => means.push(voxels[n] ? meanIn(values, voxels[n]) : sumOf(known) / known.length))
  }
  // Not every format can say that a frame is empty.
  const frames = series.map(({ time }, n) => (regions[areas.length].means[n] === 0 ? { ...time, isEmpty: true } : time))
  const curves = { units, suvPerUnit: suvPerUnit(units, dosing), doubt: dosing?.doubt, ...known, frames, regions }
  if (!modelling) return { curves }
  // A segment has a name, and can still be given by its label.
  const wanted = modelling.bloodRegion
  const meant = areas.filter((area) => area.name === wanted || String(area.label) === wanted)
  const fitted = await fitCurves(curves, meant.length === 1 ? { ...modelling, bloodRegion: meant[0].name } : modelling)
  const { ki, volume } = await kineticsOf(frames, valuesOf(series), fitted.input, modelling.fitFrom)
  return { curves, fitted, images: { ki: { grid, values: ki }, volume: { grid, values: volume } } }
}
