// Suite 3.
import { FORM_TITLES } from '../../../src-shared/results/comparison'
import type { PaperLength } from '../../../src-shared/results/paper'
import { sumOf } from '../../../src-shared/scan/volume'
import { counted, formatNumber } from '../../../src-shared/text'
import { compareImages } from '../../../src-shared/metrics/image-metrics'
import { type Entry, noiseLevels } from '../experiments'
import { PUBLISHED_SUITE_3 } from '../published'
import { besidePaper, decibels, fourPlaces, heading, paragraph, table } from '../report/html'
import { FORMS, resultsOf, truthOf } from '../results'
import { besideTruth, type Section } from './section'

const meanOf = (values: number[]): number => sumOf(values) / values.length

async function levelPart(folder: string, snrDb: number, bySeed: Entry[][]): Promise<Section> {
  const { scan, iterations } = bySeed[0][0].published
  const truth = await truthOf(folder, scan)
  const forms: Record<string, object> = {}
  const html: string[] = []
  let counts = 0
  for (const form of FORMS) {
    const seeds = await Promise.all(bySeed.map((entries) => resultsOf(folder, entries, form, truth)))
    counts = meanOf(seeds.map(([{ report }]) => report.totalCounts))
    const figures = seeds[0].map(({ method }, n) => {
      const each = seeds.map((results) => compareImages(results[n].activity, truth.activity, truth.grid.size))
      const [nrmse, ssim, psnr] = (['nrmse', 'ssim', 'psnr'] as const).map((name) =>
        meanOf(each.map((one) => one[name])),
      )
      const paper = form === 'as-published' ? PUBLISHED_SUITE_3[snrDb][method] : undefined
      return { method, nrmse, ssim, psnr, nrmseBySeed: each.map((one) => one.nrmse), paper }
    })
    const rows = figures.map(({ nrmse, ssim, psnr, nrmseBySeed, paper }, n) => [
      seeds[0][n].title,
      besidePaper(fourPlaces, nrmse, paper?.nrmse),
      besidePaper(fourPlaces, ssim, paper?.ssim),
      besidePaper(decibels, psnr, paper?.psnr),
      nrmseBySeed.map(fourPlaces).join(', '),
    ])
    forms[form] = figures
    html.push(
      heading(
        `${snrDb} dB, ${formatNumber(counts, 2)} counts, ${counted(iterations, 'iteration')}: ${FORM_TITLES[form]}`,
      ),
      table(['Method', 'NRMSE', 'SSIM', 'PSNR, dB', 'NRMSE by seed'], rows),
      besideTruth('activity', truth, seeds[0]),
    )
  }
  return { html, figures: { snrDb, size: truth.grid.size[0], counts, iterations, ...forms } }
}

export async function noisySection(folder: string, length: PaperLength): Promise<Section> {
  const levels = noiseLevels(length)
  const parts = await Promise.all(levels.map(({ snrDb, bySeed }) => levelPart(folder, snrDb, bySeed)))
  return {
    figures: { levels: parts.map(({ figures }) => figures) },
    html: [
      paragraph(
        'The phantom of suite 1 with Poisson noise. The paper does not define its SNR. Here it is ' +
          '10 log<sub>10</sub>(|mean| / |noise|), with norms that are not squared, and each heading gives the counts ' +
          `that this implies for the one plane. Figures are means over ${counted(levels[0].bySeed.length, 'seed')}, ` +
          'and images are of the first. MLACF at the same scale is the published image scaled to the total, which ' +
          'suite 2 shows to be the same as giving it the total.',
      ),
      ...parts.flatMap(({ html }) => html),
    ],
  }
}
