// The stages between reading a scan and running a method on it.
import type { CorrectionSettings } from '../../src-shared/settings/parts'
import { BackendLost } from '../projection/backend'
import type { Study } from '../study/study'
import { addRandoms } from './add-randoms'
import { addSurvey, type SurveyControl, type Surveys } from './add-survey'
import type { CorrectedStudy } from './corrected-study'
import { fixedMatter, withinCircle } from './fixed-matter'

/** The study as a method is to see it. Data with nothing to correct comes back as it is. */
export async function correctStudy(
  opened: Study,
  settings: CorrectionSettings,
  control: SurveyControl = {},
  surveys: Surveys = new Map(),
): Promise<CorrectedStudy> {
  const study = await addRandoms(opened, control, settings.threads)
  const on = (backend: typeof settings.backend): Promise<CorrectedStudy> =>
    withAttenuation({ ...study, warnings: [...study.warnings] }, { ...settings, backend }, control, surveys)
  // The reference backend is there to check a method, and would take hours over a survey.
  return on(settings.backend === 'reference' ? 'cpu' : settings.backend).catch((error: unknown) => {
    if (!(error instanceof BackendLost)) throw error
    study.warnings.push(`The GPU was lost. The scan is surveyed on the CPU. ${error.message}`)
    return on('cpu')
  })
}

async function withAttenuation(
  start: CorrectedStudy,
  settings: CorrectionSettings,
  control: SurveyControl,
  surveys: Surveys,
): Promise<CorrectedStudy> {
  const { scanner } = start.sinogram
  const study = scanner.kind === 'cylindrical' ? await addSurvey(start, scanner, settings, control, surveys) : start
  if (study.inputs.timingFrom && !study.timing)
    study.warnings.push(
      'The timing calibration is not used: only a run that surveys a body in a ring scan can apply it.',
    )
  const { matter, system } = study
  if (!matter) return study
  const muPerMm = study.muPerMm && withinCircle({ grid: system.grid, values: study.muPerMm }, system)
  const fixed = await fixedMatter(matter, muPerMm ?? study.guide?.muPerMm, system, settings)
  return fixed ? { ...study, muPerMm, fixed, matter: undefined } : study
}
