import type { Stage } from '../../src-shared/results/report'
import type { StudySettings } from '../../src-shared/settings/parts'
import { METHOD_NAMES, methodTitle } from '../../src-shared/settings/reconstruction'
import { counted } from '../../src-shared/text'
import type { Solved } from './solve'

/** The stages that every run ends with. */
export function methodStages(
  { subject, outcome, end: { iteration: iterations, hasOwnMap }, has, beds, mapSeconds }: Solved,
  settings: StudySettings,
  iterateSeconds: number,
): Stage[] {
  const { mapPrior, total, fittedTotal, muPerMm, system } = subject
  const { method, solver, hardwareMu, ctFactors } = settings
  const isOurs = METHOD_NAMES.some((name) => name === method)
  const helps = [
    `${counted(iterations, 'iteration')} of the ${solver === 'em' ? 'published scheme' : 'fast solver'}`,
    beds && 'bed by bed',
    has.givenBackground && 'with the given background',
    hardwareMu && !ctFactors && 'with the given couch',
    system.outline && 'without the air around the body',
    method === 'osem' &&
      (muPerMm
        ? 'with the given map'
        : ctFactors
          ? "with the scanner's attenuation factors"
          : 'without correcting for the body'),
    outcome.figures.chosen?.keepsPriorMap
      ? 'with the attenuation of the stage before where the counts are too few to move it'
      : mapPrior &&
        `its ${hasOwnMap ? 'map' : 'attenuation sinogram'} ${isOurs ? 'drawn to' : 'started from'} that of the stage before`,
    total ? 'scaled to the given total' : fittedTotal && 'scaled to the total of the stage before',
  ]
  return [
    { name: methodTitle(method), detail: `${helps.filter(Boolean).join(', ')}.`, seconds: iterateSeconds },
    ...(hasOwnMap
      ? []
      : [{ name: 'Attenuation map', detail: 'The attenuation sinogram, inverted.', seconds: mapSeconds }]),
  ]
}
