import type { ScannerGrid, ScannerImage } from '../../src-shared/scan/placement'
import { median } from '../../src-shared/scan/volume'
import { boxOf, gridOver, regrid } from '../imaging/boxes'
import { computed, each, type Term, total, where } from '../imaging/computed'
import { added, type Formula } from '../projection/field'

/** Depths are not told apart beyond this, inside or outside. */
export const DEEPEST_MM = 48
/** The layer under the skin, and its attenuation in 1/mm. */
export const [LAYER_MM, FAT_PER_MM] = [16, 0.0087]

/** The unknowns of the joint fit. */
export interface Body {
  grid: ScannerGrid
  activity: Float32Array
  /** In 1/mm, without the attenuation that is given. */
  muPerMm: Float32Array
  /** Each voxel's depth below the skin. */
  depthMm: Float32Array
  /** The same for the edge of the activity, which is the first guess of the skin. */
  edgeMm: Float32Array
  /** The same for the skin of a given map. */
  givenMm?: Float32Array
  /** From 0 to 1: how firmly a given map holds each voxel, and the skin there. */
  held?: Float32Array
  /** The noise-equivalent counts in a voxel of each slice. */
  counts: number[]
  /** Above zero wherever the whole field shows activity, also in specks and beyond `grid`. */
  seen?: ScannerImage
}

/** What is known of the map before the counts. */
export interface Prior {
  mean: Float32Array
  /** One over the variance. Where no prior has weight there is air. */
  weight: Float32Array
  /** Otherwise the total is held while the map is fitted. */
  fixesScale?: boolean
}

export const ramp = (x: number): number => Math.max(0, Math.min(1, x)) || 0
export const ramped = (x: Term): Formula => each`min(1.0, max(0.0, ${x}))`

/** The median of an activity under the skin. */
export function uptakeOf({ activity, depthMm }: Pick<Body, 'activity' | 'depthMm'>): number {
  return median(where(activity, depthMm))
}

/** The share of a voxel that lies under the skin. */
export function fillOf(depthMm: number, { spacingMm }: ScannerGrid): number {
  return ramp(0.5 + depthMm / (1.2 * spacingMm[0]))
}

/** The same for each voxel. */
export const fillsOf = (depthMm: Term, { spacingMm }: ScannerGrid, furtherMm = 0): Formula =>
  ramped(each`0.5 + (${depthMm} + ${furtherMm}) / ${1.2 * spacingMm[0]}`)

/** How much that grows when the skin moves out by a mm. */
export function shellOf({ depthMm, grid, held }: Body): Formula {
  return each`0.25 * (1.0 - ${held ?? 0}) * (${fillsOf(depthMm, grid, 2)} - ${fillsOf(depthMm, grid, -2)})`
}

/** How far the skin lies outside the activity's edge. */
export const shiftsOf = ({ depthMm, edgeMm }: Body): Formula => each`${depthMm} - ${edgeMm}`

export function voxelsIn({ depthMm }: Body): number {
  return total(each`${depthMm} > 0.0`)
}

/** The mean over the slices. */
export function crossSectionMm2(body: Body): number {
  const { size, spacingMm } = body.grid
  return (voxelsIn(body) * spacingMm[0] * spacingMm[1]) / size[2]
}

/** In 1/mm, on the lattice of `frame`. The skin is as sharp as those voxels allow. */
export function finerMap(body: Body, frame: ScannerGrid): ScannerImage {
  const grid = gridOver(frame, boxOf(body.grid, 0.5))
  const finer = (terms: Formula): Float32Array => regrid({ grid: body.grid, values: computed(terms) }, grid)
  const rest = finer(each`${body.muPerMm} - ${FAT_PER_MM} * ${fillsOf(body.depthMm, body.grid)}`)
  const depths = finer(each`${body.depthMm} + ${DEEPEST_MM}`)
  return {
    grid,
    values: computed(each`max(0.0, ${rest} + ${FAT_PER_MM} * ${fillsOf(depths, grid, -DEEPEST_MM)})`, rest),
  }
}

/** The product of their densities. */
export function together(priors: Prior[]): Prior {
  const weight = computed(added(priors.map((prior) => each`${prior.weight}`)))
  const pulls = priors.map((prior) => each`select(0.0, ${prior.weight} * ${prior.mean}, ${prior.weight} > 0.0)`)
  return { mean: computed(each`quotient(${added(pulls)}, ${weight})`), weight }
}
