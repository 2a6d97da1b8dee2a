// Suites 1 and 2.
import { FORM_TITLES, type FormName } from '../../../src-shared/results/comparison'
import type { PaperLength } from '../../../src-shared/results/paper'
import { sumOf } from '../../../src-shared/scan/volume'
import { formatCount } from '../../../src-shared/text'
import { compareImages, relativeError } from '../../../src-shared/metrics/image-metrics'
import { noiseFreeEntries } from '../experiments'
import { PUBLISHED_SUITE_2 } from '../published'
import { semiLogChart } from '../report/chart'
import { besidePaper, decibels, exponential, fourPlaces, heading, paragraph, sideBySide, table } from '../report/html'
import {
  FORMS,
  type Result,
  resultsOf,
  scaledToTruth,
  sinogramAbove,
  type Truth,
  truthOf,
  WELL_COUNTED_SHARE,
} from '../results'
import { besideTruth, curveOf, type Section, WHICH_LORS } from './section'

const PHANTOMS = {
  1: 'A NEMA image-quality body, in place of the UW reference object',
  2: 'A synthetic phantom of ellipses',
}
const HEADINGS = [
  'Method',
  'Activity PSNR, dB',
  '1 − SSIM',
  'Sinogram PSNR, dB',
  '1 − SSIM',
  'PSNR, well-counted LORs',
  'Total / truth',
]

function formPart(suite: '1' | '2', form: FormName, truth: Truth, results: Result[]): Section {
  // MLAA has a value on every LOR. It is judged on the same ones as MLAAS.
  const determined = sinogramAbove(0, truth)
  const figures = results.map(({ method, activity, sinogram }) => ({
    method,
    activity: compareImages(activity, truth.activity, truth.grid.size),
    sinogram: compareImages(sinogram, determined, truth.grid.size),
    wellCountedSinogram: compareImages(sinogram, sinogramAbove(WELL_COUNTED_SHARE, truth), truth.grid.size),
    totalRatio: sumOf(activity) / sumOf(truth.activity),
    paper: suite === '2' && form === 'as-published' ? PUBLISHED_SUITE_2[method] : undefined,
  }))
  const rows = figures.map((ours, n) => [
    results[n].title,
    ...(['activity', 'sinogram'] as const).flatMap((name) => [
      besidePaper(decibels, ours[name].psnr, ours.paper?.[name].psnr),
      besidePaper(exponential, 1 - ours[name].ssim, ours.paper?.[name].oneMinusSsim),
    ]),
    decibels(ours.wellCountedSinogram.psnr),
    fourPlaces(ours.totalRatio),
  ])
  const chart = (caption: string, error: 'activityError' | 'dataError'): string =>
    semiLogChart(
      caption,
      results.map((result) => curveOf(result, error)),
    )
  return {
    figures,
    html: [
      heading(FORM_TITLES[form]),
      table(HEADINGS, rows),
      besideTruth('activity', truth, results),
      besideTruth('sinogram', truth, results),
      sideBySide([
        chart('Relative error of the activity', 'activityError'),
        chart('Relative error of the data', 'dataError'),
      ]),
    ],
  }
}

export async function noiseFreeSection(suite: '1' | '2', folder: string, length: PaperLength): Promise<Section> {
  const entries = noiseFreeEntries(suite, length)
  const { scan, iterations } = entries[0].published
  const truth = await truthOf(folder, scan)
  const size = truth.grid.size[0]
  const results = await Promise.all(FORMS.map((form) => resultsOf(folder, entries, form, truth)))
  const parts = FORMS.map((form, n) => formPart(suite, form, truth, results[n]))
  const [[mlaas, freeMlacf], [, mlacf]] = results
  const mlacfDiffersFrom = {
    rescaled: relativeError(scaledToTruth(freeMlacf.activity, truth), mlacf.activity),
    mlaas: relativeError(mlaas.activity, mlacf.activity),
  }
  return {
    figures: {
      size,
      iterations,
      ...Object.fromEntries(FORMS.map((form, n) => [form, parts[n].figures])),
      mlacfDiffersFrom,
    },
    html: [
      paragraph(
        `${PHANTOMS[suite]}: ${size} × ${size}, without noise, ${formatCount(iterations)} iterations. ` +
          `${suite === '1' ? 'The paper shows images and curves, and gives no figures. ' : ''}` +
          WHICH_LORS,
      ),
      ...parts.flatMap(({ html }) => html),
      paragraph(
        `The image of MLACF with the total differs by ${exponential(mlacfDiffersFrom.rescaled)} from the published ` +
          `MLACF’s, scaled afterwards, and by ${exponential(mlacfDiffersFrom.mlaas)} from that of MLAAS (relative L2 norms).`,
      ),
    ],
  }
}
