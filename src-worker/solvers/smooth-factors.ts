import type { Geometry } from '../../src-shared/scan/geometry'
import type { Vec3 } from '../../src-shared/scan/volume'
import { blur } from '../imaging/blur'
import type { Backend, Pass } from '../projection/backend'
import { type LorField, single } from '../projection/field'

/** The width along z is taken at this distance from the axis for the views, and times this share across the LORs. */
const TYPICAL_RADIUS_MM = 115
const RADIAL_SHARE = 0.45

function sigmasOf({ viewAnglesRad, radialOffsetsMm: offsets, segments, planes }: Geometry, sigmaMm: number): Vec3 {
  const middle = offsets.length >> 1
  return [
    (RADIAL_SHARE * sigmaMm) / (offsets[middle] - offsets[middle - 1]),
    sigmaMm / TYPICAL_RADIUS_MM / (Math.PI / viewAnglesRad.length),
    planes > 1 ? sigmaMm / Math.max(...segments.map(({ planeSpacingMm }) => planeSpacingMm)) : 0,
  ]
}

/** The number of LORs whose noise `sinogramBlur` averages. */
export function blurredLors(geometry: Geometry, sigmaMm: number): number {
  return sigmasOf(geometry, sigmaMm).reduce((lors, sigma) => lors * Math.max(1, 2 * Math.sqrt(Math.PI) * sigma), 1)
}

/** A Gaussian over neighbouring LORs, for values that are 0 on those that miss the image. */
export function sinogramBlur(backend: Backend, sigmaMm: number): { blurred(all: LorField[], scratch: LorField): void } {
  const { geometry } = backend.system
  const [{ segments }, sigmas] = [geometry, sigmasOf(geometry, sigmaMm)]
  const numbers = segments.flatMap((segment, index) => new Array<number>(segment.planes).fill(index))
  const groups = segments.length > 1 ? backend.planes(numbers) : undefined
  return {
    blurred(all, scratch) {
      backend.assign(scratch, single`0.0`)
      for (const values of all) blur(backend, values, scratch, sigmas, { groups, within: 'support' })
    },
  }
}

/** f = blur(M) / blur(P), which takes the noise out of s. It uses the totals up. */
export function factorSmoothing(
  backend: Backend,
  sigmaMm: number,
  most: number,
): (factors: LorField, totals: NonNullable<Pass['totals']>) => void {
  const { blurred } = sinogramBlur(backend, sigmaMm)
  return (factors, { trues, unattenuated }) => {
    blurred([trues, unattenuated], factors)
    backend.assign(factors, single`min(quotient(${trues}, ${unattenuated}), ${most})`)
  }
}
