// The stages between reading a scan and running a method on it.
import type { CorrectionSettings } from '../../src-shared/settings/parts'
import { BackendLost } from '../projection/backend'
import type { Study } from '../study/study'
import { addRandoms } from './add-randoms'
import { addFit } from './add-fit'
import { withCheckedMap } from './add-repair'
import type { CorrectedStudy } from './corrected-study'
import { fixedAttenuation, withinCircle } from './fixed-attenuation'
import type { FitControl, Fits } from './run-fit'

/** The study as a method is to see it. Data with nothing to correct comes back as it is. */
export async function correctStudy(
  opened: Study,
  settings: CorrectionSettings,
  control: FitControl = {},
  fits: Fits = new Map(),
): Promise<CorrectedStudy> {
  const study = await addRandoms(opened, control, settings.threads)
  const on = (backend: typeof settings.backend): Promise<CorrectedStudy> =>
    withAttenuation({ ...study, warnings: [...study.warnings] }, { ...settings, backend }, control, fits)
  // The reference backend is there to check a method, and would take hours over a joint fit.
  return on(settings.backend === 'reference' ? 'cpu' : settings.backend).catch((error: unknown) => {
    if (!(error instanceof BackendLost)) throw error
    study.warnings.push(`The GPU was lost. The joint fit is made again on the CPU. ${error.message}`)
    return on('cpu')
  })
}

async function withAttenuation(
  start: CorrectedStudy,
  settings: CorrectionSettings,
  control: FitControl,
  fits: Fits,
): Promise<CorrectedStudy> {
  const study = await withCheckedMap(await addFit(start, settings, control, fits), settings, control)
  if (study.inputs.timingFrom && !study.timing)
    study.warnings.push('The timing calibration is not used: only the joint fit of a body in a ring scan can apply it.')
  const { knownMap, system } = study
  if (!knownMap) return study
  const muPerMm = study.muPerMm && withinCircle({ grid: system.grid, values: study.muPerMm }, system)
  const fixed = await fixedAttenuation(knownMap, muPerMm ?? study.mapPrior?.muPerMm, system, settings)
  return fixed ? { ...study, muPerMm, fixed, knownMap: undefined } : study
}
