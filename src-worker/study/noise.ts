// How noisy the data is. It need not be counts.
import { median, slicesOf, sumOf } from '../../src-shared/scan/volume'
import type { Study } from './study'

const SAMPLES = 1e5
/** Of a squared standard normal variable. */
const MEDIAN_OF_SQUARE = 0.455

/** A source is compact if fewer than this share of the LORs have more than the mean counts. */
const COMPACT_SHARE = 0.1

const known = new WeakMap<Study['counts'], number>()

/** Variance over mean, from the third differences from view to view of `values`, which have `bins` in each view. */
function roughnessOf(
  values: ArrayLike<number>,
  overallMean: number,
  views: number,
  bins: number,
  efficiencies?: Float32Array,
): number {
  const ratios: number[] = []
  const evened = (lor: number, like: number): number =>
    efficiencies ? (values[lor] * efficiencies[like]) / efficiencies[lor] : values[lor]
  for (let at = 0; at < values.length; at += Math.ceil(values.length / SAMPLES) | 1) {
    if (Math.floor(at / bins) % views >= views - 3) continue
    const a = evened(at, at)
    const b = evened(at + bins, at)
    const c = evened(at + 2 * bins, at)
    const d = evened(at + 3 * bins, at)
    const mean = (a + b + c + d) / 4
    if (mean > overallMean && mean < Infinity) ratios.push((a - 3 * b + 3 * c - d) ** 2 / 20 / mean)
  }
  return median(ratios) / MEDIAN_OF_SQUARE
}

/** Variance over mean: 1 for counts. Other data is judged by its roughness. */
export function dispersionOf(study: Study): number {
  const dispersion = known.get(study.counts) ?? measuredDispersion(study)
  known.set(study.counts, dispersion)
  return dispersion
}

function measuredDispersion({ counts, measurement, sinogram }: Study): number {
  const { perLor, total, isWhole } = counts
  const { views, radialBins } = sinogram.scanner
  const step = Math.ceil(perLor.length / (10 * SAMPLES)) | 1
  let busy = 0
  for (let lor = 0; lor < perLor.length; lor += step) if (perLor[lor] > total / perLor.length) busy += step
  // A compact source jumps from bin to bin between views, which is not noise. The sums of its views do not jump.
  const found =
    busy < COMPACT_SHARE * perLor.length
      ? roughnessOf(
          Float32Array.from(slicesOf(perLor, perLor.length / radialBins), (view) => sumOf(view)),
          (total * radialBins) / perLor.length,
          views,
          1,
        )
      : roughnessOf(perLor, total / perLor.length, views, radialBins, measurement.efficiency)
  // The object's own structure adds to the differences, so whole numbers are believed unless they are far off.
  return isWhole && !(found > 10) ? 1 : found || 1e-9 * total
}

/** The counts that would have the noise of the data, without a background. */
export function effectiveCountsOf(study: Study): number {
  return study.totalTrues ** 2 / study.counts.total / dispersionOf(study)
}
