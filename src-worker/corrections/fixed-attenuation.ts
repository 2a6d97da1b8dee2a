import type { ScannerImage } from '../../src-shared/scan/placement'
import { integralsOf } from '../attenuation/attenuate'
import { parked } from '../formats/parked'
import { boxAround, gridOver, regrid } from '../imaging/boxes'
import { computed, each } from '../imaging/computed'
import type { System } from '../projection/backend'
import type { BackendChoice } from '../projection/open-backend'
import { keptWithin } from '../projection/support'
import type { CorrectedStudy, FixedAttenuation } from './corrected-study'

/** The part of a map that the method's projector reaches. */
export const withinCircle = (map: ScannerImage, system: System): Float32Array =>
  keptWithin(system, regrid(map, system.grid))

/** What is left of `whole` without `own`, which is on the frame. */
async function fixedAttenuation(
  whole: ScannerImage,
  own: Float32Array | undefined,
  system: System,
  choice: BackendChoice,
): Promise<FixedAttenuation | undefined> {
  const parts = own && regrid({ grid: system.grid, values: own }, whole.grid)
  const left =
    parts && computed(each`select(0.0, ${whole.values} - ${parts}, ${whole.values} - ${parts} > 1e-7)`, parts)
  const rest = { grid: whole.grid, values: left ?? whole.values }
  const box = boxAround(rest, rest.grid.spacingMm[0])
  if (!box) return undefined
  const grid = gridOver(rest.grid, box)
  const map = { grid, values: regrid(rest, grid) }
  const lineIntegrals = await integralsOf(map.values, { ...system, grid, support: 'grid', outline: undefined }, choice)
  return { lineIntegrals: parked(lineIntegrals), map }
}

export async function withFixed(study: CorrectedStudy, choice: BackendChoice): Promise<CorrectedStudy> {
  const { knownMap, system } = study
  // Factors from a CT hold the couch already.
  if (!knownMap || study.givenIntegrals) return study
  const muPerMm = study.muPerMm && withinCircle({ grid: system.grid, values: study.muPerMm }, system)
  const fixed = await fixedAttenuation(knownMap, muPerMm ?? study.mapPrior?.muPerMm, system, choice)
  return fixed ? { ...study, muPerMm, fixed, knownMap: undefined } : study
}
