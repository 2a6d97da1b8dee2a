// How much the counts say about each slice. The end slices of a ring scanner have a tenth of those in its middle.
import { sumOf } from '../../src-shared/scan/volume'
import { mixSlices, smoothed } from '../imaging/gaussian'
import { computed, each } from '../imaging/computed'
import { type Body, uptakeOf, voxelsIn } from './body'
import type { CoarseScan } from './coarse-scan'

/** What depends on the noise goes with this power of the counts that lack. */
export const LACK_POWER = 0.4
/** A slice with fewer counts in a voxel borrows from its neighbours, up to this many times as far. */
const [CALM_COUNTS, MOST_REACH] = [60, 6]

/** Noise-equivalent counts. */
export function effectiveCountsIn(scans: CoarseScan[]): number {
  return sumOf(scans.map(({ net, prompts, data }) => net ** 2 / prompts / data.dispersion))
}

/** How many times more counts would give 20 in a voxel, and at least 1. */
export function lackIn(scans: CoarseScan[], voxels: number): number {
  return Math.max(1, (20 * voxels) / effectiveCountsIn(scans))
}

/** One over the root of the counts in a typical voxel. `uptake` is the smoothed activity. */
export function noiseIn(scans: CoarseScan[], { activity, depthMm }: Body, uptake: Float32Array): number {
  return Math.sqrt(sumOf(activity) / uptakeOf({ activity: uptake, depthMm }) / effectiveCountsIn(scans))
}

/** Brings `body.counts` up to date with the background and the skin. */
export function recount(body: Body, scans: CoarseScan[]): void {
  const gain = (effectiveCountsIn(scans) / voxelsIn(body)) * (body.counts.length / sumOf(body.counts))
  if (gain > 0 && gain < Infinity) body.counts = body.counts.map((count) => gain * count)
}

/** A Gaussian that weighs the slices by their counts, and reaches further along the axis from those that have few. */
function calmed(values: Float32Array, { grid, counts }: Body, sigmaMm: number): Float32Array {
  const axial = counts.map((own, z) => {
    const sigma = (sigmaMm / grid.spacingMm[2]) * Math.min(MOST_REACH, Math.max(1, CALM_COUNTS / own) ** LACK_POWER)
    const weights = counts.map((count, other) =>
      Math.abs(other - z) < 3 * sigma ? count * Math.exp(-0.5 * ((other - z) / sigma) ** 2) : 0,
    )
    const sum = sumOf(weights)
    return weights.map((weight) => weight / sum)
  })
  return mixSlices(smoothed(values, grid, sigmaMm, 0), axial)
}

/** The same among the voxels that have weight, and 0 where none is near. */
export function calmMeans(images: Float32Array[], weights: Float32Array, body: Body, sigmaMm: number): Float32Array[] {
  const near = calmed(weights, body, sigmaMm)
  return images.map((values) => {
    const sums = calmed(computed(each`${values} * ${weights}`), body, sigmaMm)
    return computed(each`quotient(${sums}, ${near})`, sums)
  })
}
