// What the fast solver chooses where the settings are silent. It follows from the data, and never from the truth.
import type { Report } from '../../src-shared/results/report'
import type { SolverSettings } from '../../src-shared/settings/parts'
import { USUAL_MAP_ITERATIONS } from '../../src-shared/settings/reconstruction'
import type { CorrectedStudy } from '../corrections/corrected-study'
import { withResolution } from '../imaging/blur'
import type { Backend } from '../projection/backend'
import { effectiveCountsOf } from '../study/noise'
import { leavesPriorAlone, PRIOR_SMOOTHING_MM } from './penalised-sinogram'
import type { Problem } from './problem'

const [VIEWS_PER_SUBSET, MOST_SUBSETS] = [8, 8]
/** The strengths below are those for a million counts in each 4 mm along the axis. */
const USUAL_COUNTS_PER_MM = 2.5e5
const [USUAL_SMOOTHING_MM, MOST_SMOOTHING_MM] = [2.5, 6]
const USUAL_MAP_STRENGTH = 2

/** Such settings are for a sinogram and a map of the method's own. */
const asksForMap = ({ smoothing, mapStrength, mapIterations }: SolverSettings): boolean =>
  (smoothing ?? mapStrength) !== undefined || mapIterations !== USUAL_MAP_ITERATIONS

export function choicesFor(study: CorrectedStudy, settings: SolverSettings): Report['chosen'] {
  if (settings.solver !== 'fast') return undefined
  const { system, sinogram } = study
  const effectiveCounts = effectiveCountsOf(study)
  const lack = (USUAL_COUNTS_PER_MM * system.grid.size[2] * system.grid.spacingMm[2]) / effectiveCounts
  const prior = settings.prior ?? 'rdp'
  const isPlain = prior === 'none'
  const smoothingMm = isPlain ? 0 : Math.min(MOST_SMOOTHING_MM, USUAL_SMOOTHING_MM * lack ** (1 / 6))
  const isPulled = study.mapPrior && (settings.method === 'mlaas' || settings.method === 'mlacf')
  // A given total overrules the map's scale, which s must then follow.
  const mayKeep = isPulled && !study.total && !isPlain && !asksForMap(settings)
  return {
    ...(mayKeep && leavesPriorAlone(study.counts, system.geometry) && { keepsPriorMap: true }),
    subsets:
      settings.subsets ?? Math.max(1, Math.min(MOST_SUBSETS, Math.floor(sinogram.scanner.views / VIEWS_PER_SUBSET))),
    prior,
    effectiveCounts,
    smoothingMm: settings.smoothing ?? (study.mapPrior ? PRIOR_SMOOTHING_MM : smoothingMm),
    mapStrength:
      (settings.mapStrength ?? (isPlain ? 0 : 1)) *
      USUAL_MAP_STRENGTH *
      Math.sqrt(lack + 0.01) *
      (4 / system.grid.spacingMm[0]) ** 2,
  }
}

export function problemOf(
  backend: Backend,
  study: CorrectedStudy,
  settings: SolverSettings,
  chosen: Report['chosen'],
): Problem {
  const { counts, total, fittedTotal, muPerMm, givenIntegrals, mapPrior } = study
  const { upperBound, resolution, priorStrength = 1 } = settings
  return {
    backend: resolution ? withResolution(backend, resolution) : backend,
    subsets: chosen?.subsets ?? settings.subsets ?? 1,
    totalCounts: counts.total,
    total: fittedTotal ?? total,
    upperBound,
    muPerMm,
    givenIntegrals,
    mapPrior,
    fast: chosen && { ...chosen, priorStrength },
  }
}
