// The first stage of a survey: where the body is.
import { sumOf } from '../../../src-shared/scan/volume'
import { boxAround, boxOf, gridOver, regrid, shared } from '../../imaging/boxes'
import { smoothed } from '../../imaging/gaussian'
import { type Body, mapOf } from './body'
import type { CoarseScan } from './coarse-scan'
import { couchBox } from './couch'
import { depthsIn, roughExcess, skinDepths } from './skin'

const [ROUGH_PASSES, FREE_PASSES] = [3, 2]
/** Room around the rough outline. */
const MARGIN_MM = 24
/** Activity further outside the outline than this could only be scatter. */
const SPILL_MM = 16
/** A source with this share of its activity in this volume is a point, whatever stray counts lie around it. */
const [POINT_SHARE, POINT_MM3] = [0.75, 20_000]

/** A generous outline from an image without attenuation correction, filled with `tissuePerMm`, on a grid that just holds it. */
export async function roughBody(scan: CoarseScan, tissuePerMm: number, findsCouch: boolean): Promise<Body | undefined> {
  const { grid: field, data } = scan
  const activity = new Float32Array(field.size[0] * field.size[1] * field.size[2]).fill(1)
  const factors = await scan.factorsOf(new Float32Array(activity.length))
  const { trues } = await scan.fitOf(activity, new Float32Array(factors.length).fill(1))
  activity.fill(sumOf(data.counts) / trues)
  await scan.sharpen(activity, factors, ROUGH_PASSES)
  const seen = { grid: field, values: roughExcess(activity, field) }
  const depths = { grid: field, values: depthsIn(seen.values, field) }
  const box = boxAround(depths, MARGIN_MM)
  if (!box) return undefined
  const grid = gridOver(field, shared(findsCouch ? couchBox(box) : box, boxOf(field)))
  const outlineMm = regrid(depths, grid)
  return {
    grid,
    activity: regrid({ grid: field, values: activity }, grid),
    outlineMm,
    shiftMm: new Float32Array(outlineMm.length),
    tissue: new Float32Array(outlineMm.length).fill(tissuePerMm),
    couch: findsCouch ? new Float32Array(grid.size[0] * grid.size[1]) : undefined,
    seen,
  }
}

export function isPointLike({ activity, grid: { spacingMm } }: Body): boolean {
  const voxels = Math.ceil(POINT_MM3 / (spacingMm[0] * spacingMm[1] * spacingMm[2]))
  return sumOf(activity.toSorted().subarray(-voxels)) > POINT_SHARE * sumOf(activity)
}

/** Moves the outline to the skin. With `isFree`, each LOR has its own attenuation, so that a wrong map does not bend it. */
export async function refineOutline(scan: CoarseScan, body: Body, isFree: boolean): Promise<void> {
  const { grid, outlineMm } = body
  body.activity = smoothed(body.activity, grid, 6).map((value, voxel) => (outlineMm[voxel] > -SPILL_MM ? value : 0))
  const factors = await scan.factorsOf(mapOf(body))
  await scan.sharpen(body.activity, factors, 1)
  await scan.sharpen(body.activity, factors, FREE_PASSES, isFree ? 'free' : 'given')
  body.outlineMm = skinDepths(body.activity, outlineMm, grid)
}
