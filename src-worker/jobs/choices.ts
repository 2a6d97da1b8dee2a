// What the fast solver chooses where the settings are silent. It follows from the data, and never from the truth.
import { estimatesScale, type ReconstructionSettings } from '../../src-shared/reconstruction-settings'
import type { Report } from '../../src-shared/report'
import { sumOf } from '../../src-shared/volume'
import { withResolution } from '../methods/blur'
import { GUIDED_SMOOTHING_MM } from '../methods/guided'
import type { Problem } from '../methods/method'
import { median, slicesOf } from '../methods/outline'
import type { Backend } from '../projection/backend'
import { openBackend } from '../projection/open-backend'
import type { Study } from './study'

const [VIEWS_PER_SUBSET, MOST_SUBSETS] = [8, 8]
/** The strengths below are those for a million counts in each 4 mm along the axis. */
const USUAL_COUNTS_PER_MM = 2.5e5
const [USUAL_SMOOTHING_MM, MOST_SMOOTHING_MM] = [2.5, 6]
const USUAL_MAP_STRENGTH = 2
const SAMPLES = 1e5
/** Of a squared standard normal variable. */
const MEDIAN_OF_SQUARE = 0.455

/** A source is compact if fewer than this share of the LORs have more than the mean counts. */
const COMPACT_SHARE = 0.1

/** Variance over mean, from the third differences from view to view of `values`, which have `bins` in each view. */
function roughnessOf(values: Float32Array, views: number, bins: number, efficiencies?: Float32Array): number {
  const overallMean = sumOf(values) / values.length
  const ratios: number[] = []
  for (let at = 0; at < values.length; at += Math.ceil(values.length / SAMPLES) | 1) {
    if (Math.floor(at / bins) % views >= views - 3) continue
    const efficiency = (step: number): number => efficiencies?.[at + step * bins] ?? 1
    const [a, b, c, d] = [0, 1, 2, 3].map((step) => (values[at + step * bins] * efficiency(0)) / efficiency(step))
    const mean = (a + b + c + d) / 4
    if (mean > overallMean && mean < Infinity) ratios.push((a - 3 * b + 3 * c - d) ** 2 / 20 / mean)
  }
  return median(ratios) / MEDIAN_OF_SQUARE
}

/** Variance over mean: 1 for counts. Other data is judged by its roughness. */
export function dispersionOf({ counts, measurement, sinogram }: Study): number {
  const { perLor, total, isWhole } = counts
  const { views, radialBins } = sinogram.scanner
  const busy = perLor.reduce((count, value) => count + Number(value > total / perLor.length), 0)
  // A compact source jumps from bin to bin between views, which is not noise. The sums of its views do not jump.
  const found =
    busy < COMPACT_SHARE * perLor.length
      ? roughnessOf(
          Float32Array.from(slicesOf(perLor, perLor.length / radialBins), (view) => sumOf(view)),
          views,
          1,
        )
      : roughnessOf(perLor, views, radialBins, measurement.efficiency)
  // The object's own structure adds to the differences, so whole numbers are believed unless they are far off.
  return isWhole && !(found > 10) ? 1 : found || 1e-9 * total
}

/** The counts that would have the noise of the data, without a background. */
export function effectiveCountsOf(study: Study): number {
  return study.totalTrues ** 2 / study.counts.total / dispersionOf(study)
}

export function choicesFor(study: Study, settings: ReconstructionSettings): Report['chosen'] {
  if (settings.solver !== 'fast') return undefined
  const { system, sinogram } = study
  const effectiveCounts = effectiveCountsOf(study)
  const lack = (USUAL_COUNTS_PER_MM * system.grid.size[2] * system.grid.spacingMm[2]) / effectiveCounts
  const prior = settings.prior ?? 'rdp'
  const isPlain = prior === 'none'
  const smoothingMm = isPlain ? 0 : Math.min(MOST_SMOOTHING_MM, USUAL_SMOOTHING_MM * lack ** (1 / 6))
  return {
    subsets:
      settings.subsets ?? Math.max(1, Math.min(MOST_SUBSETS, Math.floor(sinogram.scanner.views / VIEWS_PER_SUBSET))),
    prior,
    effectiveCounts,
    smoothingMm: settings.smoothing ?? (study.guide ? GUIDED_SMOOTHING_MM : smoothingMm),
    mapStrength:
      (settings.mapStrength ?? (isPlain ? 0 : 1)) *
      USUAL_MAP_STRENGTH *
      Math.sqrt(lack + 0.01) *
      (4 / system.grid.spacingMm[0]) ** 2,
  }
}

export function problemOf(
  backend: Backend,
  study: Study,
  settings: ReconstructionSettings,
  chosen: Report['chosen'],
): Problem {
  const { counts, total, muPerMm, scaleRegion, guide } = study
  const { upperBound, resolution, priorStrength = 1, scaleMu, threads } = settings
  return {
    backend: resolution ? withResolution(backend, resolution) : backend,
    subsets: chosen?.subsets ?? settings.subsets ?? 1,
    totalCounts: counts.total,
    total,
    upperBound,
    muPerMm,
    guide,
    fast: chosen && {
      ...chosen,
      priorStrength,
      scale: estimatesScale(settings) ? { region: scaleRegion, muPerMm: scaleMu && scaleMu / 10 } : undefined,
      openBackend: (system) => openBackend(system, { threads }),
    },
  }
}
