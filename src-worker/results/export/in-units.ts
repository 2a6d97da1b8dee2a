// An image's values in the units that are asked for.
import { InputError } from '../../../src-shared/errors'
import { stated } from '../../../src-shared/scan/acquisition'
import {
  BQ_UNITS,
  bqPerMlOf,
  conversionOf,
  isSuv,
  SUV_UNITS,
  suvPerUnit,
  type Units,
} from '../../../src-shared/scan/dosing'
import type { Volume } from '../../../src-shared/scan/volume'
import type { Dose } from '../../../src-shared/settings/measuring'
import type { ImageInput } from '../../formats/types'
import { resultUnits } from './parts'

export interface UnitOptions extends Dose {
  suv?: boolean
  /** Known units of activity are converted to these, and others only get the name. */
  units?: string
  /** What is known of the image beside its file. */
  known?: Units & { suvPerBqMl?: number }
}

export function noSuvError(path: string): InputError {
  return new InputError(
    `${path} is not a DICOM PET series or another image in Bq/ml, so it has no SUV. Leave out --suv.`,
  )
}

export async function inUnits(
  image: ImageInput,
  { suv, units: asked, weight, dose, known }: UnitOptions,
): Promise<Units & { volume: Volume }> {
  const own = known?.units ?? image.units ?? (await resultUnits(image.path))
  const typed = stated({ weightKg: weight, doseMBq: dose, uptakeS: dose && 0 })
  const dosing = stated({ ...(known?.dosing ?? image.dosing), ...typed })
  const units = suv ? SUV_UNITS : (asked ?? own)
  // Its slices may each have a factor of their own.
  if (image.readSuv && !typed && (suv || (isSuv(units) && bqPerMlOf(own))))
    return { volume: await image.readSuv(), units, dosing }
  const factor = units && conversionOf(own, units, suvPerUnit(BQ_UNITS, dosing) ?? known?.suvPerBqMl)
  if (suv && !factor && !Number.isNaN(factor)) throw noSuvError(image.path)
  if (Number.isNaN(factor))
    throw new InputError(
      `${image.path} is in ${own}, and lacks the weight, the dose or the uptake time for a change to ${units}. Give --weight and --dose.`,
    )
  const { grid, values } = await image.read()
  const isActivity = !asked || isSuv(asked) || bqPerMlOf(asked)
  return {
    volume: { grid, values: factor && factor !== 1 ? values.map((value) => factor * value) : values },
    units,
    dosing: isActivity ? dosing : undefined,
  }
}
