import { InputError } from '../../src-shared/errors'
import { type Geometry, geometryOf } from '../../src-shared/scan/geometry'
import { MM_PER_PS, type Scanner } from '../../src-shared/scan/scanner'
import type { SimulationSettings } from '../../src-shared/settings/simulation'
import { formatNumber } from '../../src-shared/text'

export type TimingSettings = Pick<SimulationSettings, 'tofOffsetError' | 'tofFwhmError'>

/** How the data is really timed: what is projected, and how that falls into the scanner's TOF bins. */
export interface Timing {
  geometry: Geometry
  rebin(view: Float32Array): Float32Array
}

const LEAST_FWHM_PS = 10
/** The cubic below then misplaces less than 1e-4 of a point's counts. */
const FINE_BINS_PER_SIGMA = 4

/** A positive offset moves every event towards the higher TOF bins. */
export function trueTiming(scanner: Scanner, { tofOffsetError = 0, tofFwhmError = 0 }: TimingSettings): Timing {
  const stated = scanner.tof
  if (!stated && (tofOffsetError || tofFwhmError)) {
    throw new InputError('This scanner has no time of flight, so its timing cannot be wrong. Leave out the TOF errors.')
  }
  const tof = stated && { ...stated, fwhmPs: stated.fwhmPs + tofFwhmError }
  if (tof && tof.fwhmPs < LEAST_FWHM_PS) {
    throw new InputError(
      `--tof-fwhm-error is ${tofFwhmError} ps, which leaves a resolution of ${formatNumber(tof.fwhmPs)} ps. ` +
        `It must leave at least ${LEAST_FWHM_PS} ps.`,
    )
  }
  const geometry = geometryOf({ ...scanner, tof })
  if (!geometry.tof || tofOffsetError === 0) return { geometry, rebin: (view) => view }

  const { bins, binStepMm, sigmaMm } = geometry.tof
  const [widthMm, offsetMm, fineMm] = [Math.abs(binStepMm), tofOffsetError * MM_PER_PS, sigmaMm / FINE_BINS_PER_SIGMA]
  const fineBins = 2 * (Math.ceil(((bins * widthMm) / 2 + Math.abs(offsetMm)) / fineMm) + 2)
  const edges = Array.from(
    { length: bins + 1 },
    (_, edge) => fineBins / 2 + ((edge - bins / 2) * widthMm - offsetMm) / fineMm,
  )
  return {
    geometry: { ...geometry, tof: { bins: fineBins, binStepMm: Math.sign(binStepMm) * fineMm, sigmaMm } },
    rebin: (view) => rebinned(view, fineBins, edges),
  }
}

/** Differences of each LOR's running sum, which a cubic interpolates at the edges. Those count in fine bins. */
function rebinned(fine: Float32Array, fineBins: number, edges: number[]): Float32Array {
  const coarse = new Float32Array((fine.length / fineBins) * (edges.length - 1))
  const sums = new Float64Array(fineBins + 1)
  function sumUpTo(edge: number): number {
    const k = Math.floor(edge)
    const t = edge - k
    const bend =
      (2 - t) * (sums[k - 1] - 2 * sums[k] + sums[k + 1]) + (1 + t) * (sums[k] - 2 * sums[k + 1] + sums[k + 2])
    const cubic = sums[k] + t * (sums[k + 1] - sums[k]) - (t * (1 - t) * bend) / 6
    return Math.min(sums[k + 1], Math.max(sums[k], cubic))
  }
  for (let start = 0, at = 0; start < fine.length; start += fineBins) {
    for (let bin = 0; bin < fineBins; bin++) sums[bin + 1] = sums[bin] + fine[start + bin]
    for (let edge = 1, below = sumUpTo(edges[0]); edge < edges.length; edge++) {
      const upTo = sumUpTo(edges[edge])
      coarse[at++] = Math.max(0, upTo - below)
      below = upTo
    }
  }
  return coarse
}
