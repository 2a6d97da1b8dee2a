// Tells whether data fits far better with its TOF bins reversed.
import type { Geometry } from '../../../src-shared/scan/geometry'
import type { ViewSource } from '../../../src-shared/scan/sinogram'
import { coarseLines, countsOn, devianceOfFit, tofWeights } from './coarse-fit'

/** "Far better": noise and the coarse grid change the deviance by less than this factor, or this much per count. */
const [MIN_DEVIANCE_RATIO, MIN_GAIN_PER_COUNT] = [1.2, 0.004]

export function fitsBetterReversed(geometry: Geometry, counts: ViewSource, background?: ViewSource): boolean {
  const { tof } = geometry
  if (!tof) return false
  const [lines] = coarseLines(geometry, [[0, geometry.planes]], counts, background)
  const [given, reversed] = [1, -1].map((sign) =>
    devianceOfFit(lines, tofWeights(geometry, { ...tof, binStepMm: sign * tof.binStepMm })),
  )
  return given > MIN_DEVIANCE_RATIO * reversed && given - reversed > MIN_GAIN_PER_COUNT * countsOn(lines)
}

export function reversedTofWarning(path: string): string {
  return (
    `${path} fits far better with its TOF direction reversed, so this result is probably wrong. Change "tofDirection" ` +
    'in its JSON ("standard" or "reversed"), the order of its TOF bins, or --tof-direction for events. ' +
    'Reversed radial bins have the same effect.'
  )
}
