import { InputError } from '../../src-shared/errors'
import { defaultGrid, patientGrid } from '../../src-shared/scan/placement'
import { vec3, type Volume } from '../../src-shared/scan/volume'
import type { SimulationSettings } from '../../src-shared/settings/simulation'
import type { ScanPlan } from './scan-plan'

export type CtSettings = Pick<SimulationSettings, 'ctShiftX' | 'ctShiftY' | 'ctShiftZ' | 'ctInhale'>

/** The map in 1/cm that a CT gives of a patient who has moved or breathed in, on the truth's grid; none unless asked. */
export function misalignedCt({ object, scanner, placement }: ScanPlan, settings: CtSettings): Volume | undefined {
  const shiftMm = [settings.ctShiftX, settings.ctShiftY, settings.ctShiftZ]
  if (settings.ctInhale === undefined && shiftMm.every((mm) => mm === undefined)) return undefined
  const seen = settings.ctInhale ? object.inhaled?.(settings.ctInhale) : object
  if (!seen) throw new InputError('--ct-inhale needs --phantom torso: nothing else breathes. Shift the CT instead.')
  const grid = patientGrid(defaultGrid(scanner), placement)
  const originMm = vec3((c) => grid.originMm[c] - (shiftMm[c] ?? 0))
  return { grid, values: seen.sample({ ...grid, originMm }).muPerCm }
}
