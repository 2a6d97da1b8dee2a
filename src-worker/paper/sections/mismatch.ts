import { FORM_TITLES } from '../../../src-shared/results/comparison'
import type { PaperLength } from '../../../src-shared/results/paper'
import { type Grid, indexAt } from '../../../src-shared/scan/volume'
import { formatNumber } from '../../../src-shared/text'
import { nrmse } from '../../../src-shared/metrics/image-metrics'
import { COUNTS_PER_PLANE, CT_INHALE_MM, CT_SHIFT_MM, mismatchEntries } from '../experiments'
import { biasIn, regionsOf } from '../regions'
import { gallery, type Picture, type Scale } from '../report/gallery'
import { heading, paragraph, table } from '../report/html'
import { FORMS, type Result, resultsOf, type Truth, truthOf } from '../results'
import type { Section } from './section'

/** The axial slice meets the larger lung lesion, and the coronal one the heart and the liver's lesion. */
const CUT_AT_MM = [0, -14, 0] as const
const VALUES: Scale = { palette: 'activity', range: [0, 8] }
const DIFFERENCES: Scale = { palette: 'difference', range: [-2, 2] }

/** The axial slice above the coronal one, with the head up. */
function slicesOf(title: string, values: Float32Array, grid: Grid): Picture {
  const [width, height, planes] = grid.size
  const [, atY, atZ] = indexAt(grid, CUT_AT_MM).map(Math.round)
  const row = (y: number, z: number): number[] => [
    ...values.subarray((z * height + y) * width, (z * height + y + 1) * width),
  ]
  const axial = Array.from({ length: height }, (_, y) => row(y, atZ))
  const coronal = Array.from({ length: planes }, (_, z) => row(atY, z)).reverse()
  return { title, width, values: Float32Array.from([...axial, ...coronal].flat()) }
}

function percent(share: number): string {
  const rounded = Math.round(1000 * share) / 10
  return `${rounded < 0 ? '−' : '+'}${Math.abs(rounded).toFixed(1)}%`
}

function biasPart(title: string, truth: Truth, regions: ReturnType<typeof regionsOf>, results: Result[]): Section {
  const figures = results.map(({ title, activity }) => ({
    title,
    nrmse: nrmse(activity, truth.activity),
    bias: Object.fromEntries(regions.map(({ name, voxels }) => [name, biasIn(voxels, activity, truth.activity)])),
  }))
  const shown = [{ title: 'Truth', activity: truth.activity }, ...results]
  const pictures = (change: (value: number, i: number) => number): Picture[] =>
    shown.map(({ title, activity }) => slicesOf(title, activity.map(change), truth.grid))
  return {
    figures,
    html: [
      heading(title),
      table(
        ['Bias of the mean', ...regions.map(({ name }) => name), 'NRMSE'],
        figures.map(({ title, bias, nrmse }) => [title, ...Object.values(bias).map(percent), nrmse.toFixed(3)]),
      ),
      gallery(
        'Activity, axial and coronal',
        pictures((value) => value),
        VALUES,
      ),
      gallery(
        'Difference from the truth, where soft tissue is 1',
        pictures((value, i) => value - truth.activity[i]),
        DIFFERENCES,
      ),
    ],
  }
}

export async function mismatchSection(folder: string, length: PaperLength): Promise<Section> {
  const { ct, timing } = mismatchEntries(length)
  const { scan, iterations, subsets } = ct[0].published
  const truth = await truthOf(folder, scan)
  const regions = regionsOf(truth)
  const planes = truth.grid.size[2]
  const parts: Record<string, Section> = {}
  for (const form of FORMS)
    parts[form] = biasPart(`A wrong CT: ${FORM_TITLES[form]}`, truth, regions, await resultsOf(folder, ct, form, truth))
  const timed = await resultsOf(folder, [...ct.slice(-1), ...timing], 'same-scale', truth)
  parts.timing = biasPart('Wrong timing: MLAAS has the total in both forms', truth, regions, timed)
  const figures = Object.fromEntries(Object.entries(parts).map(([name, part]) => [name, part.figures]))
  return {
    figures: { planes, iterations, subsets, ...figures },
    html: [
      paragraph(
        `Not in the paper: what a misaligned CT costs, which is the reason for a joint method. ${planes} planes of ` +
          `<code>torso</code> with ${formatNumber(COUNTS_PER_PLANE)} counts each on average, simulated on finer pixels, ` +
          `and ${iterations} iterations of ${subsets} subsets without smoothing. The shifted CT lies ${CT_SHIFT_MM} mm ` +
          `to the patient’s left, and the other is taken ${CT_INHALE_MM} mm further into a breath. The planes are ` +
          'independent, so “the total” is the true total of each plane, which nobody knows for a patient. OSEM with the ' +
          'true map shows the bias that voxel size and early stopping leave. With wrong timing, the data has an offset ' +
          `or a resolution other than the ${timed[0].report.scanner.tof?.fwhmPs} ps that MLAAS is told.`,
      ),
      ...Object.values(parts).flatMap(({ html }) => html),
    ],
  }
}
