import type { PaperLength } from '../../../src-shared/results/paper'
import { formatCount } from '../../../src-shared/text'
import { relativeError } from '../../../src-shared/metrics/image-metrics'
import { convergenceRun } from '../experiments'
import { semiLogChart } from '../report/chart'
import { exponential, paragraph, sideBySide, table } from '../report/html'
import { resultsOf, sinogramAbove, truthOf, WELL_COUNTED_SHARE } from '../results'
import { besideTruth, curveOf, type Section, WHICH_LORS } from './section'

const ERRORS = [
  ['activityError', 'Activity'],
  ['sinogramError', 'Sinogram (determined LORs)'],
  ['dataError', 'Data'],
] as const

export async function convergenceSection(folder: string, length: PaperLength): Promise<Section> {
  const run = convergenceRun(length)
  const truth = await truthOf(folder, run.scan)
  const results = await resultsOf(folder, [{ title: run.title, published: run }], 'as-published', truth)
  const { curves } = results[0].report
  const size = truth.grid.size[0]
  const errors = curves.iteration
    .map((iteration, n) => ({
      iteration,
      activityError: curves.activityError[n] ?? NaN,
      sinogramError: curves.sinogramError[n] ?? NaN,
      dataError: curves.dataError[n] ?? NaN,
    }))
    .filter(({ iteration }) => /^10+$/.test(String(iteration)) || iteration === run.iterations)
  const wellCountedSinogramError = relativeError(results[0].sinogram, sinogramAbove(WELL_COUNTED_SHARE, truth))
  return {
    figures: { size, iterations: run.iterations, errors, wellCountedSinogramError },
    html: [
      paragraph(
        `MLAAS on the central slice of <code>torso</code>, in place of XCAT: ${size} × ${size}, without noise, ` +
          `${formatCount(run.iterations)} iterations. The paper shows curves and gives no figures. The attenuation ` +
          'map is a by-product, inverted from the sinogram.',
      ),
      sideBySide((['activity', 'sinogram', 'muPerCm'] as const).map((name) => besideTruth(name, truth, results))),
      sideBySide([
        semiLogChart(
          'Relative errors',
          ERRORS.map(([error, title]) => ({ ...curveOf(results[0], error), title })),
        ),
        table(
          ['Iteration', ...ERRORS.map(([, title]) => title)],
          errors.map((row) => [formatCount(row.iteration), ...ERRORS.map(([error]) => exponential(row[error]))]),
        ),
      ]),
      paragraph(`${WHICH_LORS} On those, the relative error ends at ${exponential(wellCountedSinogramError)}.`),
    ],
  }
}
