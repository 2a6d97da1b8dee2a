// A survey that checks the timing against its model. Where that is clearly off, it is made again while the timing is fitted.
import { clockSpreadPs, type Timing } from '../../../src-shared/results/report'
import { type Body, mapOf } from '../../attenuation/body/body'
import type { CoarseScan } from '../../attenuation/body/coarse-scan'
import { tailWarnings } from '../check-tails'
import { type Staging, survey, type Survey, type SurveyProblem } from '../survey/survey'
import { retimeMashed, type Retiming } from './retimed'
import { type Evidence, TimingFit } from './timing-fit'

/** Five standard deviations for the resolution, and twice the noise of all clocks together. */
const [LEAST_RESOLUTION_SCORE, LEAST_SHIFT_SCORE] = [25, 4]
/** As shares of the stated FWHM. The survey's own errors look like less than this. */
const [LEAST_SHIFT, LEAST_WIDENING, LEAST_NARROWING] = [0.05, 0.05, 0.12]
/** Likewise. Beyond these the response to a shift does not hold, and the cause is more likely something else. */
const [MOST_SHIFT, MOST_WIDENING] = [0.6, 0.6]
/** One after the first survey, and one after each round of the second. */
const ROUNDS = 4

export interface TimedSurvey extends Survey {
  timing?: Timing
  /** Where the timing is applied. */
  retiming?: Retiming
  /** The timing is further off than can be corrected. */
  isBeyondTiming?: boolean
}

async function meansOf(scan: CoarseScan, body: Body): Promise<Float32Array> {
  const means = await scan.truesOf(body.activity, await scan.factorsOf(mapOf(body)))
  for (let bin = 0; bin < means.length; bin++) means[bin] += scan.background[bin]
  return means
}

export async function timedSurvey(problem: SurveyProblem, staged: Staging): Promise<TimedSurvey> {
  const { scanner, data } = problem
  if (!scanner.tof) return survey(problem, staged)
  const fit = new TimingFit(data.geometry, scanner, data.dispersion)
  const retiming: Retiming = { fit, means: new Float32Array() }
  let evidence = undefined as Evidence | undefined
  const measure = (scan: CoarseScan, body: Body): Promise<void> =>
    staged('Timing', evidence ? ROUNDS : 1, async () => {
      retiming.means = await meansOf(scan, body)
      evidence = fit.update(data.counts, retiming.means)
    })
  const first = await survey(problem, staged, async (scan, body, isLast) => {
    if (isLast) await measure(scan, body)
  })
  if (!evidence) return first

  const shift = (problem.given === 'map' ? evidence.roughShiftPs : evidence.shiftPs) / scanner.tof.fwhmPs
  const widening = fit.found.fwhmPs / scanner.tof.fwhmPs - 1
  const isShifted = evidence.shiftScore > LEAST_SHIFT_SCORE && shift > LEAST_SHIFT
  // A wrong background looks like a wrong resolution.
  const isBlurred =
    evidence.resolutionScore > LEAST_RESOLUTION_SCORE &&
    (widening > LEAST_WIDENING || widening < -LEAST_NARROWING) &&
    tailWarnings(first, scanner.rings * scanner.ringSpacingMm).length === 0
  const isBeyondTiming = (isShifted && shift > MOST_SHIFT) || (isBlurred && widening > MOST_WIDENING)
  if (isBeyondTiming || !(isShifted || isBlurred))
    return { ...first, timing: { ...fit.found, isApplied: false }, isBeyondTiming }

  // The shifts' share of the blur is only known once they are.
  fit.update(data.counts, retiming.means)
  const counts = new Float32Array(data.counts.length)
  retimeMashed(data.counts, retiming, counts)
  const second = await survey({ ...problem, data: { ...data, counts } }, staged, async (scan, body) => {
    await measure(scan, body)
    retimeMashed(data.counts, retiming, counts)
    scan.setBackground(scan.background)
  })
  return { ...second, timing: { ...fit.found, isApplied: true }, retiming }
}

export function timingText(timing: Timing, statedFwhmPs?: number): string {
  const [spread, offset, fwhm] = [clockSpreadPs(timing), timing.offsetPs, timing.fwhmPs].map(Math.round)
  const found = `blocks whose clocks spread by ${spread} ps, an offset of ${offset} ps, and a resolution of ${fwhm} ps where ${Math.round(statedFwhmPs ?? 0)} are stated`
  return timing.isApplied ? `Corrected for ${found}.` : `Kept as stated. The fit gives ${found}.`
}
