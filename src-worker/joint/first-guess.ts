// The start of the joint fit: where the body is.
import type { ScannerImage } from '../../src-shared/scan/placement'
import { median, quantile, sumOf, voxelCount } from '../../src-shared/scan/volume'
import { WATER_PER_MM } from '../attenuation/fit-map'
import { regionsOf, typicalUptake } from '../attenuation/outline'
import { boxAround, boxOf, gridOver, regrid, shared } from '../imaging/boxes'
import { computed, each, total } from '../imaging/computed'
import { smoothed } from '../imaging/gaussian'
import { mapped, picked } from '../imaging/loops'
import { type Body, fillsOf, voxelsIn } from './body'
import type { CoarseScan } from './coarse-scan'
import { depthsIn } from './depths'
import { lackIn } from './noise'
import { fitActivity } from './passes'
import { couchBox } from './priors/couch'
import { confine, edgeOf } from './skin'

/** In each round. A step moves the edge by a few mm at most. */
const [PASSES, EDGE_STEPS] = [3, 2]
/** Of the typical uptake, in an image without attenuation correction, where the skin is bright. */
const ROUGH_SHARE = 0.4
/** Stray randoms gather into specks of about ten. */
const LEAST_PART_COUNTS = 50
/** Room around the rough outline. */
const MARGIN_MM = 24
/** A source with this share of its activity in this volume is a point, whatever stray counts lie around it. */
const [POINT_SHARE, POINT_MM3] = [0.75, 20_000]

/** The skin is the activity's edge, with water under it. A given map adds what it has outside that edge. */
function setSkin(body: Body, edgeMm: Float32Array): void {
  const { grid, givenMm } = body
  body.edgeMm = edgeMm
  body.depthMm = computed(each`max(${edgeMm}, ${givenMm ?? edgeMm})`)
  body.muPerMm = computed(each`${givenMm ? 0 : 0.97 * WATER_PER_MM} * ${fillsOf(edgeMm, grid)}`)
}

/**
 * Clears the parts that are noise, as seen along the axis: those with a handful of counts, and those that lie wholly in the
 * field's corners, which few views see. `perActivity` is the counts that a unit of activity gives in a voxel of each slice.
 */
export function clearNoise({ grid, values }: ScannerImage, activity: Float32Array, perActivity: number[]): void {
  const [columns, rows] = grid.size
  const [counts, isSeen] = [new Float64Array(columns * rows), new Uint8Array(columns * rows)]
  for (let voxel = 0; voxel < values.length; voxel++) {
    if (!(values[voxel] > 0)) continue
    counts[voxel % counts.length] += activity[voxel] * perActivity[Math.floor(voxel / counts.length)]
    isSeen[voxel % counts.length] = 1
  }
  const isInCircle = (pixel: number): boolean =>
    Math.hypot((pixel % columns) - (columns - 1) / 2, Math.floor(pixel / columns) - (rows - 1) / 2) < columns / 2
  for (const part of regionsOf(1, isSeen, { columns })) {
    if (part.some(isInCircle) && sumOf(part.map((pixel) => counts[pixel])) >= LEAST_PART_COUNTS) continue
    for (const pixel of part)
      for (let voxel = pixel; voxel < values.length; voxel += counts.length) values[voxel] = -Math.abs(values[voxel])
  }
}

/** A generous outline from an image without attenuation correction, on a grid that just holds it. */
export async function roughBody(
  scans: CoarseScan[],
  given: 'map' | 'couch' | 'nothing',
  fixed?: ScannerImage,
): Promise<{ seen: ScannerImage; body?: Body }> {
  const [{ grid: field }] = scans
  const counts = await scans[0].evenTrues()
  const level = Math.max(scans[0].net, 0.01 * scans[0].prompts) / sumOf(counts)
  const images = {
    activity: new Float32Array(voxelCount(field)).fill(level),
    muPerMm: new Float32Array(voxelCount(field)),
  }
  await fitActivity(scans, images, 2 * PASSES, Infinity)
  const smooth = smoothed(images.activity, field, 4 * widening(scans, 3e4), 8 * widening(scans, 3e4))
  // Beside a background the air empties slowly. The field's border shows how far it has come.
  const air = 1.5 * median(picked(smooth, (_, voxel) => (voxel + 1) % field.size[0] < 2))
  const threshold = Math.max(air, ROUGH_SHARE * typicalUptake(smooth))
  const seen = { grid: field, values: computed(each`${smooth} - ${threshold}`) }
  const pixels = field.size[0] * field.size[1]
  clearNoise(
    seen,
    smooth,
    counts.map((count) => count / pixels / scans[0].data.dispersion),
  )
  const givenMm =
    given === 'map' && fixed
      ? depthsIn(
          mapped(regrid(fixed, field), (mu) => mu - 0.75 * WATER_PER_MM),
          field,
        )
      : undefined
  const whole: Body = { ...images, grid: field, depthMm: smooth, edgeMm: smooth, givenMm, counts }
  setSkin(whole, depthsIn(seen.values, field))
  const box = boxAround({ grid: field, values: whole.depthMm }, MARGIN_MM)
  if (!box) return { seen }
  const grid = gridOver(field, shared(given === 'nothing' ? couchBox(box) : box, boxOf(field)))
  const cut = (values: Float32Array): Float32Array => regrid({ grid: field, values }, grid)
  const [activity, muPerMm, depthMm, edgeMm] = [whole.activity, whole.muPerMm, whole.depthMm, whole.edgeMm].map(cut)
  return { seen, body: { grid, activity, muPerMm, depthMm, edgeMm, givenMm: givenMm && cut(givenMm), counts, seen } }
}

/** With few counts, images are smoothed more. */
function widening(scans: CoarseScan[], voxels: number): number {
  return Math.min(2.5, lackIn(scans, voxels) ** 0.25)
}

export function isPointLike({ activity, grid: { spacingMm } }: Body): boolean {
  const voxels = Math.ceil(POINT_MM3 / (spacingMm[0] * spacingMm[1] * spacingMm[2]))
  const least = quantile(activity, Math.max(0, 1 - voxels / activity.length))
  return voxels * least + total(each`max(0.0, ${activity} - ${least})`) > POINT_SHARE * sumOf(activity)
}

/** Moves the edge to where the present activity has it. */
export function followEdge(scans: CoarseScan[], body: Body): void {
  for (let step = 0; step < EDGE_STEPS; step++) body.edgeMm = edgeOf(body, 3 * widening(scans, voxelsIn(body)))
}

/** Fits the activity under a skin at its edge, and moves both. */
export async function refineEdge(scans: CoarseScan[], body: Body): Promise<void> {
  body.activity = smoothed(body.activity, body.grid, 6)
  confine(body)
  await fitActivity(scans, body, PASSES)
  followEdge(scans, body)
  setSkin(body, body.edgeMm)
}
