import { rangeOf } from '../../../src-shared/scan/volume'
import type { Pictures } from '../../results/truth'
import type { Curve } from '../report/chart'
import { gallery } from '../report/gallery'
import { type Result, type Truth, WELL_COUNTED_SHARE } from '../results'

/** What a finished suite adds to report.html and to figures.json. */
export interface Section {
  html: string[]
  figures: object
}

export const WHICH_LORS =
  'Sinogram figures are on all determined LORs. Those that graze the body have almost no counts and settle slowly, ' +
  `so one figure is also given on the well-counted LORs, which have over ${100 * WELL_COUNTED_SHARE}% of the fullest one’s counts.`

const QUANTITIES = {
  activity: { caption: 'Activity', palette: 'activity' },
  sinogram: { caption: 'Sinogram s', palette: 'attenuation' },
  muPerCm: { caption: 'Map, 1/cm', palette: 'attenuation' },
} as const

/** The truth and the results of a single plane, whose sinogram is as wide as its image, on the truth's scale. */
export function besideTruth(quantity: keyof Pictures, truth: Truth, results: Result[]): string {
  const { caption, palette } = QUANTITIES[quantity]
  const pictures = [{ ...truth, title: 'Truth' }, ...results].map((one) => ({
    title: one.title,
    values: one[quantity],
    width: truth.grid.size[0],
  }))
  return gallery(caption, pictures, { palette, range: [0, rangeOf(truth[quantity])[1]] })
}

export function curveOf({ title, report }: Result, error: 'activityError' | 'sinogramError' | 'dataError'): Curve {
  return { title, iterations: report.curves.iteration, values: report.curves[error] }
}
