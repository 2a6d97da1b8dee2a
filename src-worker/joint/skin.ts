// The body's surface, as each voxel's depth below it.
import { sumOf } from '../../src-shared/scan/volume'
import { localMean, smoothed } from '../imaging/gaussian'
import { computed, each } from '../imaging/computed'
import { type Body, FAT_PER_MM, LAYER_MM, shellOf, shiftsOf, uptakeOf } from './body'
import { depthsIn } from './depths'

/** The skin moves alike over this much of its surface. */
export const SKIN_SMOOTH_MM = 10
/** Activity lies inside the body, but for this much blur. Further out it would take up scatter. */
const SPILL_MM = 12

/** The depths below where the activity falls to half of that just under its present edge. */
export function edgeOf({ activity, edgeMm, grid }: Body, sigmaMm: number): Float32Array {
  const smooth = smoothed(activity, grid, sigmaMm, 2.5 * sigmaMm)
  const level = uptakeOf({ activity: smooth, depthMm: edgeMm })
  const layer = computed(each`(${edgeMm} > ${LAYER_MM / 3}) * (${edgeMm} < ${LAYER_MM})`)
  // Uncapped, the edge would creep inwards wherever muscle lies close under the skin.
  const most = 1.2 * Math.min(level, uptakeOf({ activity: smooth, depthMm: layer }))
  const under = localMean(computed(each`min(${most}, ${smooth})`), layer, grid, 4 * sigmaMm, 0)
  const near = each`${smooth} - 0.5 * max(select(${level}, ${under}, ${under} > 0.0), ${0.3 * level})`
  const field = each`select(select(${near}, ${level}, ${edgeMm} > ${LAYER_MM}), -${level}, ${edgeMm} < ${-LAYER_MM / 2})`
  return smoothed(depthsIn(computed(field), grid), grid, 5, 6)
}

/** Empties the air, and lets the activity grow wherever the skin has moved out. */
export function confine(body: Body): void {
  const { activity, depthMm, edgeMm } = body
  const least = (1e-3 * sumOf(activity)) / activity.length
  body.activity = computed(each`select(0.0, max(${activity}, ${least}), max(${depthMm}, ${edgeMm}) > ${-SPILL_MM})`)
}

/** Smooths the skin's distance from the activity's edge, since its steps would add up to a rough one. */
export function relaxSkin(body: Body): void {
  const { depthMm, grid, muPerMm } = body
  const [shifts, shell] = [shiftsOf(body), shellOf(body)].map((terms) => computed(terms))
  const mm = each`select(1.0, 0.3, ${shell} > 0.0) * (${localMean(shifts, shell, grid, SKIN_SMOOTH_MM)} - ${shifts})`
  computed(each`${depthMm} + ${mm}`, depthMm)
  computed(each`max(0.0, ${muPerMm} + ${FAT_PER_MM} * ${shell} * ${mm})`, muPerMm)
}
