// Scatter from the present images, as terms whose strengths the tails decide.
import type { ScannerImage } from '../../../src-shared/scan/placement'
import { addTo, sumOf } from '../../../src-shared/scan/volume'
import { type Body, depthsOf, mapOf } from '../../attenuation/body/body'
import type { CoarseData } from '../../attenuation/body/coarse-scan'
import { boxAround, boxOf, gridOver, joined, regrid } from '../../imaging/boxes'
import type { ScatterRows } from '../../projection/background'
import { type Scatter, scatterRows } from '../../transport/lattice'
import type { Transport } from '../../transport/transport'
import { sourcesBeyond } from './sources'

/** The visible activity's level is left to the counts, but for this weak prior. */
const LEVEL_SPREAD = 1
/** A source beyond the rings gets at most this share of the decays that the visible activity gets. */
const MOST_DECAYS = 0.3
const LEAST_DECAYS = 0.03

export interface ScatterTerm {
  scatter: Scatter
  usual: number
  spread: number
}

/** In the counts of a mashed scan. */
export function scatterCounts(scatter: Scatter, { geometry, efficiency, countsPerMm }: CoarseData): ScatterRows {
  return scatterRows(scatter, geometry, countsPerMm, efficiency)
}

function wholeMap(body: Body, fixed?: ScannerImage): ScannerImage {
  const own = { grid: body.grid, values: mapOf(body) }
  const around = fixed && boxAround(fixed)
  if (!around) return own
  const grid = gridOver(body.grid, joined(boxOf(body.grid), around))
  return { grid, values: addTo(regrid(own, grid), regrid(fixed, grid)) }
}

/** The scatter of the visible activity, and then that of each source beyond the rings. */
export function scatterTerms(
  transport: Transport,
  body: Body,
  fixed: ScannerImage | undefined,
  decays: number,
  seed: number,
): ScatterTerm[] {
  const [visible, map] = [{ grid: body.grid, values: body.activity }, wholeMap(body, fixed)]
  const total = sumOf(body.activity)
  return [{ activity: visible, usual: 1, spread: LEVEL_SPREAD }, ...sourcesBeyond(visible, depthsOf(body))].map(
    ({ activity, usual, spread }, n) => {
      const share =
        n === 0 ? 1 : Math.min(MOST_DECAYS, Math.max(LEAST_DECAYS, (MOST_DECAYS * sumOf(activity.values)) / total || 0))
      return { scatter: transport.scatterOf(activity, map, share * decays, 100 * seed + n), usual, spread }
    },
  )
}

export function mixed(scatters: Scatter[], weights: number[]): Scatter {
  const values = new Float32Array(scatters[0].values.length)
  scatters.forEach((scatter, n) => addTo(values, scatter.values, weights[n]))
  return { lattice: scatters[0].lattice, values }
}
