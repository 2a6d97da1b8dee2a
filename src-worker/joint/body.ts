import type { ScannerGrid, ScannerImage } from '../../src-shared/scan/placement'
import { median } from '../../src-shared/scan/volume'
import { boxOf, gridOver, regrid } from '../imaging/boxes'
import { mapped, picked, sumBy } from '../imaging/loops'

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

/** The median of an activity under the skin. */
export function uptakeOf({ activity, depthMm }: Pick<Body, 'activity' | 'depthMm'>): number {
  return median(picked(activity, (_, voxel) => depthMm[voxel] > 0))
}

/** The share of a voxel that lies under the skin. */
export function fillOf(depthMm: number, { spacingMm }: ScannerGrid): number {
  return ramp(0.5 + depthMm / (1.2 * spacingMm[0]))
}

/** How much that grows when the skin moves out by a mm. */
export function shellOf({ depthMm, grid, held }: Body): Float32Array {
  return mapped(
    depthMm,
    (depth, voxel) => ((1 - (held?.[voxel] ?? 0)) * (fillOf(depth + 2, grid) - fillOf(depth - 2, grid))) / 4,
  )
}

/** How far the skin lies outside the activity's edge. */
export function shiftsOf({ depthMm, edgeMm }: Body): Float32Array {
  return mapped(depthMm, (depth, voxel) => depth - edgeMm[voxel])
}

export function voxelsIn({ depthMm }: Body): number {
  return sumBy(depthMm, (depth) => Number(depth > 0))
}

/** The mean over the slices. */
export function crossSectionMm2(body: Body): number {
  const { size, spacingMm } = body.grid
  return (voxelsIn(body) * spacingMm[0] * spacingMm[1]) / size[2]
}

/** In 1/mm, on the lattice of `frame`. The skin is as sharp as those voxels allow. */
export function finerMap(body: Body, frame: ScannerGrid): ScannerImage {
  const grid = gridOver(frame, boxOf(body.grid, 0.5))
  const finer = (values: Float32Array): Float32Array => regrid({ grid: body.grid, values }, grid)
  const rest = finer(mapped(body.muPerMm, (mu, voxel) => mu - FAT_PER_MM * fillOf(body.depthMm[voxel], body.grid)))
  const depths = finer(mapped(body.depthMm, (depth) => depth + DEEPEST_MM))
  return {
    grid,
    values: mapped(rest, (mu, voxel) => Math.max(0, mu + FAT_PER_MM * fillOf(depths[voxel] - DEEPEST_MM, grid))),
  }
}

/** The product of their densities. */
export function together(priors: Prior[]): Prior {
  const [mean, weight] = [0, 1].map(() => new Float32Array(priors[0].mean.length))
  for (const prior of priors) {
    for (let voxel = 0; voxel < mean.length; voxel++) {
      weight[voxel] += prior.weight[voxel]
      if (prior.weight[voxel] > 0)
        mean[voxel] += ((prior.mean[voxel] - mean[voxel]) * prior.weight[voxel]) / weight[voxel]
    }
  }
  return { mean, weight }
}
