import { sumOf } from '../../src-shared/scan/volume'
import { outlineOf, typicalUptake } from '../attenuation/outline'
import { alongAxis, gaussianTaps } from '../imaging/gaussian'
import { formula } from '../projection/field'
import { orderedSubsets } from '../projection/subsets'
import { supportImage } from '../projection/support'
import { noAttenuation, uniformActivity } from './em'
import type { Problem } from './problem'

/** Uncorrected updates empty the air quickly. Joint ones then clear the hollows between limbs, and level the body. */
const UNCORRECTED_UPDATES = 8
const JOINT_UPDATES = 16
/** Shares of the body's median activity. Fat and lung lie near a half. */
const BODY_SHARE = 0.3
const REACH_SHARE = 0.15
/** A slice whose median is below this share of the volume's is judged by that instead: it may hold noise alone. */
const FAINTEST_SLICE = 0.25
/** Smoothing widens until a square of this many standard deviations holds enough counts. */
const SMOOTHED_SIGMAS = 3
const SMOOTHED_COUNTS = 150
const MAX_SIGMA_MM = 12

/** Images of 1 and 0. Water fills `body`. `reach` is wider, since mu can fall to 0 inside it but not rise outside. */
export interface Outline {
  body: Float32Array
  reach: Float32Array
}

/** The body, from the counts alone: a rough activity image, smoothed, thresholded and filled, slice by slice. */
export async function bodyOutline(problem: Problem): Promise<Outline> {
  const { system } = problem.backend
  const { grid } = system
  const pixelMm = Math.sqrt(grid.spacingMm[0] * grid.spacingMm[1])
  const { activity, noiseCounts } = await roughActivity(problem)
  const countsPerPixel = noiseCounts / occupiedVoxels(activity)
  const sigma = Math.min(MAX_SIGMA_MM / pixelMm, Math.sqrt(SMOOTHED_COUNTS / countsPerPixel) / SMOOTHED_SIGMAS)
  // In steps that each add a variance of at most a half.
  const steps = Math.ceil(2 * sigma ** 2)
  let smooth = activity
  const [[columns, rows], taps] = [grid.size, gaussianTaps(sigma / Math.sqrt(steps))]
  for (let step = 0; step < steps; step++)
    smooth = alongAxis(alongAxis(smooth, columns, 1, taps, 'zero'), rows, columns, taps, 'zero')

  const leastLevel = FAINTEST_SLICE * typicalUptake(smooth)
  const [body, reach] = [BODY_SHARE, REACH_SHARE].map((share) => {
    const outline = outlineOf(smooth, grid, (slice) => share * Math.max(leastLevel, typicalUptake(slice) || 0))
    return supportImage(system).map((inside, voxel) => inside * outline[voxel])
  })
  return { body, reach }
}

/** `noiseCounts` is the number of counts whose Poisson noise matches the misfit, whatever the unit of the data. */
async function roughActivity(problem: Problem): Promise<{ activity: Float32Array; noiseCounts: number }> {
  const { backend, subsets, totalCounts } = problem
  const factors = noAttenuation(backend)
  const activity = await uniformActivity(problem, factors)
  const gradient = { ratio: backend.image(), sensitivity: backend.image() }
  const order = orderedSubsets(subsets)
  for (let update = 0; update < UNCORRECTED_UPDATES + JOINT_UPDATES; update++) {
    const rule = update < UNCORRECTED_UPDATES ? 'given' : 'free'
    await backend.pass({ activity, factors, rule, subset: order[update % subsets], gradient })
    backend.assign(activity, formula`${activity} * quotient(${gradient.ratio}, ${gradient.sensitivity})`)
  }
  const { squaredError } = await backend.pass({ activity, factors, rule: 'free' })
  const values = await backend.read(activity)
  backend.release(factors, activity, gradient.ratio, gradient.sensitivity)
  return { activity: values, noiseCounts: totalCounts ** 2 / squaredError }
}

/** Exact for a uniform body. Hot spots and noise lower it less than they would a count above a threshold. */
function occupiedVoxels(activity: Float32Array): number {
  return sumOf(activity.map(Math.sqrt)) ** 2 / sumOf(activity)
}
