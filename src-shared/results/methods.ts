// How a result was made, in a paragraph for a paper. It follows from what the run did, and names no file.
import { isAttenuationGiven, methodTitle, osemMapOf, type ReconstructionSettings } from '../settings/reconstruction'
import { makerText } from '../software'
import { counted, formatNumber, formatPercent } from '../text'
import { hasTotal } from './comparison'
import type { Methods, Model } from './report'
import type { RunFigures } from './snapshot'

/** By how the text cites them. */
const WORKS = {
  'Defrise et al. 2012':
    'Defrise M, Rezaei A, Nuyts J. Time-of-flight PET data determine the attenuation sinogram up to a constant. Phys Med Biol 57(4):885-899, 2012.',
  'Hu and Chen 2025':
    'Hu L, Chen C. An efficient approach with theoretical guarantees to simultaneously reconstruct activity and attenuation sinogram for TOF-PET. arXiv:2510.13562, 2025.',
  'Hudson and Larkin 1994':
    'Hudson HM, Larkin RS. Accelerated image reconstruction using ordered subsets of projection data. IEEE Trans Med Imaging 13(4):601-609, 1994.',
  'Nuyts et al. 2002':
    'Nuyts J, Bequé D, Dupont P, Mortelmans L. A concave prior penalizing relative differences for maximum-a-posteriori reconstruction in emission tomography. IEEE Trans Nucl Sci 49(1):56-60, 2002.',
  'Rezaei et al. 2012':
    'Rezaei A, Defrise M, Bal G, Michel C, Conti M, Watson C, Nuyts J. Simultaneous reconstruction of activity and attenuation in time-of-flight PET. IEEE Trans Med Imaging 31(12):2224-2233, 2012.',
  'Rezaei et al. 2014':
    'Rezaei A, Defrise M, Nuyts J. ML-reconstruction for TOF-PET with simultaneous estimation of the attenuation factors. IEEE Trans Med Imaging 33(7):1563-1572, 2014.',
}

const METHODS: Record<string, string | undefined> = {
  mlaas: 'maximum-likelihood estimation of the activity and the attenuation sinogram (MLAAS; Hu and Chen 2025)',
  mlacf: 'maximum-likelihood estimation of the activity and the attenuation factors (MLACF; Rezaei et al. 2014)',
  mlaa: 'maximum-likelihood estimation of the activity and the attenuation map (MLAA; Rezaei et al. 2012)',
  'mlaa-strong':
    'maximum-likelihood estimation of the activity and the attenuation map (MLAA; Rezaei et al. 2012), started from an outline filled with water',
  osem: 'ordered-subsets expectation maximisation (OSEM; Hudson and Larkin 1994)',
}
const PRIORS = {
  rdp: 'a relative difference prior (Nuyts et al. 2002)',
  tv: 'a total variation prior',
  none: 'no prior',
}

type Sentence = string | false | 0 | undefined

const named = ({ model, sha256 }: Model): string => `the neural network "${model}" (SHA-256 ${sha256})`

function solving(settings: ReconstructionSettings, figures: RunFigures): Sentence[] {
  const [{ method, resolution, priorStrength }, { iterations, chosen, beds, frames }] = [settings, figures]
  const prior = chosen?.prior ?? 'none'
  const strength =
    prior !== 'none' && priorStrength !== undefined ? ` at ${priorStrength} times its default strength` : ''
  const subsets = counted(chosen?.subsets ?? settings.subsets ?? 1, 'subset')
  const own = Object.hasOwn(METHODS, method) ? METHODS[method] : `the plugin ${methodTitle(method)}`
  return [
    `Images were reconstructed with ${makerText(figures)} by ${own}, in ${beds ? 'up to ' : ''}${counted(iterations, 'iteration')} of ${subsets}, with ${PRIORS[prior]}${strength}.`,
    chosen?.keepsPriorMap &&
      `${beds ? 'In beds with' : 'With'} too few counts to refine it, the attenuation was held at that of a coarse joint fit.`,
    beds && `The ${counted(beds.length, 'bed position')} were joined into one image.`,
    frames && `Those figures are of the mean image of a series of ${counted(frames.length, 'frame')}.`,
    resolution && `The resolution was modelled as a Gaussian of ${resolution} mm FWHM.`,
  ]
}

function background(settings: ReconstructionSettings, { corrections }: RunFigures): Sentence[] {
  const { randomsFraction, scatterFraction, timing } = corrections ?? {}
  return [
    corrections?.profile.background || settings.background || settings.additive
      ? 'A given background entered the model.'
      : undefined,
    randomsFraction &&
      `Randoms (${formatPercent(randomsFraction)} of the prompts) were ${settings.randoms ? 'given' : settings.delayeds ? 'estimated from the delayed coincidences' : 'estimated from the data'}.`,
    scatterFraction &&
      `Scatter (${formatPercent(scatterFraction)} of the counts without randoms) was simulated by photon transport and scaled to the tails.`,
    timing?.isApplied && `The timing was recalibrated, to a resolution of ${formatNumber(timing.fwhmPs, 3)} ps FWHM.`,
  ]
}

function attenuation(settings: ReconstructionSettings, figures: RunFigures): Sentence[] {
  const { totalUncertainty: doubt, repair, learned, refined } = figures
  const given = osemMapOf(settings) ? 'a given attenuation map' : "the scanner's attenuation factors"
  const source = settings.scaleMu ? `a known attenuation of ${settings.scaleMu} /cm` : 'the data'
  const extent = doubt && doubt < 1 ? `with a standard uncertainty of ${formatPercent(doubt)}` : 'but is not reliable'
  const scale = hasTotal(settings)
    ? 'was fixed by a given total activity'
    : doubt
      ? `was estimated from ${repair?.isUsed ? 'a given map and the data' : source}, ${extent}`
      : 'was left open'
  return [
    settings.method !== 'osem'
      ? `Time-of-flight data determine the attenuation up to a constant (Defrise et al. 2012), which ${scale}.`
      : isAttenuationGiven(settings)
        ? `Attenuation was corrected with ${given}.`
        : 'Attenuation was not corrected.',
    settings.method !== 'osem' &&
      repair?.isUsed &&
      'A given attenuation map was a prior, where the counts agreed with it.',
    settings.hardwareMu && "The couch's attenuation was given.",
    learned && `The map of ${named(learned)} was a prior of the attenuation.`,
    refined &&
      refined.share !== 0 &&
      `The attenuation map was then refined by ${named(refined)}, and the activity was left as it was.`,
  ]
}

export function methodsOf(settings: ReconstructionSettings, figures: RunFigures): Methods {
  const text = [
    ...[solving, background, attenuation].flatMap((part) => part(settings, figures)),
    figures.interrupted && 'The reconstruction was stopped before its end.',
    !figures.stages && 'The corrections of this iterate are not on record.',
  ]
    .filter(Boolean)
    .join(' ')
  return { text, references: Object.entries(WORKS).flatMap(([cited, work]) => (text.includes(cited) ? work : [])) }
}
