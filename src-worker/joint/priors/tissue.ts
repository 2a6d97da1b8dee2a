// A body is fat, lean tissue, lung and bone, in 1/mm. Each voxel is drawn to the one that it looks like.
import { median } from '../../../src-shared/scan/volume'
import { WATER_PER_MM } from '../../attenuation/fit-map'
import { computed, each, type Term, where } from '../../imaging/computed'
import type { Formula } from '../../projection/field'
import { type Body, FAT_PER_MM, fillsOf, LAYER_MM, type Prior, ramp, ramped } from '../body'
import { calmMeans } from '../noise'

const [LUNG_PER_MM, LEAN_PER_MM, BONE_PER_MM] = [0.0028, 0.0099, 0.013]
/** Of soft tissue. Lung and bone vary too much to have any, and only their edges cost less. */
export const TISSUE_WEIGHT = 2e5
/** As powers of 2 of the uptake in that layer: a patient's middle has this much, and lean tissue begins and ends here. */
const [PATIENT_FROM, LEAN_FROM, LEAN_TO] = [0.25, -0.25, 1.15]

export interface Tissues extends Prior {
  /** From 0, where the uptake is even as in a phantom, to 1, where it tells fat from lean tissue. */
  contrast: number
  /** The images, smoothed under the skin. */
  uptake: Float32Array
  calm: Float32Array
  /** The share of each voxel that is neither lung nor bone. */
  soft: Float32Array
}

/** The middle half of the way from one tissue to another is a mixture. */
const towards = (other: number, tissue: Term, mu: Term): Formula =>
  ramped(each`2.0 * (${mu} - ${tissue}) / (${other} - ${tissue}) - 0.5`)

/** With `evenPerMm`, that is the object's only soft tissue. */
export function tissuePrior(body: Body, evenPerMm?: number): Tissues {
  const { grid, depthMm, edgeMm, muPerMm, activity } = body
  const fills = fillsOf(depthMm, grid)
  const [uptake, calm] = calmMeans([activity, muPerMm], computed(each`${fills} > 0.9`), body, 5)
  // A phantom's wall is cold, and must not pass for the fat under a skin.
  const underMm = each`max(${depthMm} - ${LAYER_MM / 3}, min(${depthMm}, ${edgeMm}))`
  const between = (from: number, to: number): number =>
    median(where(uptake, each`(${underMm} > ${from}) * (${underMm} < ${to}) * (${calm} > ${0.75 * FAT_PER_MM})`))
  const underSkin = between(LAYER_MM / 3, LAYER_MM)
  const contrast = evenPerMm ? 0 : ramp((2 * Math.log2(between(LAYER_MM, Infinity) / underSkin)) / PATIENT_FROM - 1)

  const [even, deep] = [evenPerMm ?? WATER_PER_MM, ramped(each`${depthMm} / ${LAYER_MM}`)]
  const powers = each`${Math.LOG2E} * log(${uptake} / ${underSkin})`
  const lean = each`${deep} * ${ramped(each`(${powers} - ${LEAN_FROM}) / ${LEAN_TO - LEAN_FROM}`)}`
  const tissue = computed(each`${even} + ${contrast} * (${FAT_PER_MM - even} + ${lean} * ${LEAN_PER_MM - FAT_PER_MM})`)
  const [lung, bone] = [LUNG_PER_MM, BONE_PER_MM].map(
    (other) => each`${deep} * ${towards(other, tissue, calm)} * (${other} - ${tissue})`,
  )
  const apart = each`${deep} * (${calm} - ${tissue}) / ${LEAN_PER_MM - FAT_PER_MM}`
  const isNear = each`${fillsOf(depthMm, grid, 3)} > 0.0`
  const soft = computed(each`${isNear} / (1.0 + (${apart} * ${apart}) * (${apart} * ${apart}))`)
  return {
    mean: computed(each`${fills} * (${tissue} + ${lung} + ${bone})`, tissue),
    weight: computed(each`${isNear} + ${TISSUE_WEIGHT} * ${soft}`),
    contrast,
    uptake,
    calm,
    soft,
  }
}
