// Passes through the counts in ordered subsets, each with a step on the activity, on the map and on the skin.
import { slicesOf, sumOf, vec3 } from '../../src-shared/scan/volume'
import { activityStep } from '../imaging/activity-step'
import { blur } from '../imaging/blur'
import { heldTotal } from '../imaging/held-total'
import { neighboursOf, penaltyOf } from '../imaging/priors'
import { computed, each } from '../imaging/computed'
import type { Subset } from '../projection/backend'
import { formula, type Formula, type ImageField, shifted, single } from '../projection/field'
import { type Scope, withScope } from '../projection/scope'
import { type Body, FAT_PER_MM, type Prior, shellOf, shiftsOf, voxelsIn } from './body'
import type { CoarseScan } from './coarse-scan'
import { Likelihood } from './likelihood'
import { effectiveCountsIn, LACK_POWER, lackIn } from './noise'
import { SKIN_SMOOTH_MM } from './skin'

/** The weight of differences between neighbours in mu - mean. Steps above the edge, in 1/mm, cost next to nothing more. */
const [SMOOTHNESS, EDGE_PER_MM] = [1.5e5, 0.0007]
/** The weight that draws the skin to its usual distance from the activity's edge. */
const SKIN_WEIGHT = 3
const MOMENTUM = 0.8

async function put({ backend }: Scope, target: ImageField, values: Float32Array): Promise<void> {
  await withScope(backend, async ({ image }) => backend.assign(target, single`${image(values)}`))
}

/** The steps on the activity. */
function activitySteps(likelihood: Likelihood, scope: Scope, effectiveCounts: number) {
  const { backend, image } = scope
  const [activity, gradient] = [image(), { ratio: image(), sensitivity: image() }]
  const step = activityStep(backend, activity, gradient, { prior: 'rdp', priorStrength: 0.5, effectiveCounts })
  return {
    activity,
    async start(values: Float32Array): Promise<void> {
      await put(scope, activity, values)
      step.prepare()
    },
    async take(subset: Subset, muPerMm?: ImageField): Promise<void> {
      await likelihood.gradient(activity, muPerMm, subset, gradient)
      step.takeKeepingSums()
    },
  }
}

/** The mean of the skin's shifts over what the counts show of it. */
function usualShift(shifts: Float32Array, shell: Float32Array, { counts }: Body): number {
  const [sum, weight] = [computed(each`${shell} * ${shifts}`), shell].map((values) =>
    sumOf(slicesOf(values, counts.length).map((slice, z) => counts[z] * sumOf(slice))),
  )
  return sum / weight || 0
}

/** With the map as it is. */
export function fitActivity(
  scans: CoarseScan[],
  body: Pick<Body, 'activity' | 'muPerMm'>,
  passes: number,
  effectiveCounts = effectiveCountsIn(scans),
): Promise<void> {
  return Likelihood.with(scans, async (likelihood, scope) => {
    const steps = activitySteps(likelihood, scope, effectiveCounts)
    await likelihood.attenuate(scope.image(body.muPerMm))
    await steps.start(body.activity)
    for (let pass = 0; pass < passes; pass++) for (const subset of scans[0].subsets) await steps.take(subset)
    body.activity = await scope.backend.read(steps.activity)
  })
}

/** `prepare` may change the body before each pass, and gives the prior for it. Nothing is read back within a pass. */
export function fitBoth(scans: CoarseScan[], body: Body, passes: number, prepare: () => Prior): Promise<void> {
  return Likelihood.with(scans, async (likelihood, scope) => {
    const { backend, image } = scope
    const { dispersion } = scans[0].data
    // At their full weight the priors would hold the lungs' edges where they start, against what few counts say.
    const strength = dispersion / lackIn(scans, voxelsIn(body)) ** LACK_POWER
    const steps = activitySteps(likelihood, scope, effectiveCountsIn(scans))
    const [mean, weight, mu, ahead, speed, rest, calm, slope, curvature, next] = Array.from({ length: 10 }, () =>
      image(),
    )
    const usual = scope.slices()
    const [shell, shift, shiftSpeed, shiftCurvature] = Array.from({ length: 4 }, () => image())
    function smooth(target: ImageField, values: Formula, sigmaMm: number): void {
      backend.assign(target, values)
      blur(
        backend,
        target,
        rest,
        vec3((axis) => sigmaMm / body.grid.spacingMm[axis]),
      )
    }
    // Edges are judged on a smoothed copy too, or single noisy voxels would wall themselves in.
    const penalty = penaltyOf(rest, neighboursOf(backend), (other, by) => {
      const edge = formula`(${calm} - ${shifted(calm, by)}) * ${1 / EDGE_PER_MM}`
      return formula`${SMOOTHNESS * strength * EDGE_PER_MM} / (max(${EDGE_PER_MM}, abs(${rest} - ${other})) * (1.0 + ${edge} * ${edge}))`
    })
    const [allowed, pull] = [formula`select(0.0, 1.0, ${weight} > 0.0)`, formula`${strength} * ${weight}`]
    const lookAhead = (): void => backend.assign(ahead, single`${allowed} * max(0.0, ${mu} + ${speed})`)

    function stepMap(): void {
      backend.assign(rest, single`${ahead} - ${mean}`)
      const step = formula`quotient(${slope} - ${penalty.slope} - ${pull} * ${rest}, ${curvature} + 2.0 * ${penalty.curvature} + ${pull})`
      backend.assign(next, single`${allowed} * max(0.0, ${ahead} + ${step})`)
      backend.assign(speed, single`${MOMENTUM} * (${next} - ${mu})`)
      backend.assign(mu, single`${next}`)
    }
    // The skin carries the map and its prior with it, by at most a mm in a step. Far from it the curvature has a floor.
    function stepSkin(): void {
      smooth(next, single`(${slope} - ${SKIN_WEIGHT * dispersion} * (${shift} - ${usual})) * ${shell}`, SKIN_SMOOTH_MM)
      const step = formula`max(-1.0, min(1.0, 0.5 * ${next} / (${shiftCurvature} + ${1e-4 * SKIN_WEIGHT * dispersion})))`
      backend.assign(shiftSpeed, single`${MOMENTUM} * ${shiftSpeed} + ${step}`)
      backend.assign(shift, single`${shift} + ${shiftSpeed}`)
      for (const map of [mean, mu]) backend.assign(map, single`${map} + ${shell} * ${shiftSpeed}`)
    }

    for (let pass = 0; pass < passes; pass++) {
      const prior = prepare()
      await steps.start(body.activity)
      const scale = await heldTotal(backend, steps.activity)
      await put(scope, mean, prior.mean)
      await put(scope, weight, prior.weight)
      await put(scope, mu, body.muPerMm)
      const [shares, shifts] = [computed(each`${FAT_PER_MM} * ${shellOf(body)}`), computed(shiftsOf(body))]
      await put(scope, shell, shares)
      await put(scope, shift, shifts)
      backend.assign(usual, formula`${usualShift(shifts, shares, body)}`)
      smooth(calm, single`${mu} - ${mean}`, 5)
      lookAhead()
      if (pass === 0) {
        await likelihood.weigh(steps.activity, ahead)
        backend.assign(next, allowed)
        await likelihood.curvature(next, curvature)
        await likelihood.curvature(shell, slope)
        smooth(shiftCurvature, single`(${slope} + ${SKIN_WEIGHT * dispersion}) * ${shell}`, SKIN_SMOOTH_MM)
      }
      for (const subset of scans[0].subsets) {
        backend.assign(next, single`${steps.activity}`)
        await steps.take(subset, ahead)
        if (!prior.fixesScale) scale.hold()
        backend.assign(next, single`${steps.activity} - ${next}`)
        await likelihood.slope(next, subset, slope)
        stepMap()
        stepSkin()
        lookAhead()
      }
      const [activity, map, moved] = await Promise.all([steps.activity, mu, shift].map((field) => backend.read(field)))
      body.activity = activity
      body.muPerMm = computed(each`max(0.0, ${map})`, map)
      body.depthMm = computed(each`${moved} + ${body.edgeMm}`, moved)
    }
  })
}
