// Lays one image on another of the same kind by a rigid motion. Only its grid changes, so no value is resampled.
import { trilinear, resample } from '../../../src-shared/scan/resample'
import { uprightGrid } from '../../../src-shared/scan/upright'
import {
  centredGrid,
  centreOf,
  type Grid,
  indexAt,
  positionOf,
  rangeOf,
  vec3,
  type Vec3,
  type Volume,
} from '../../../src-shared/scan/volume'
import { typicalUptake } from '../../attenuation/outline'
import { gaussian } from '../../imaging/gaussian'
import { type Rigid, rigidlyMoved } from '../../imaging/rigid'

const [VOXEL_MM, MOST_POINTS] = [5, 3e4]
/** The search begins with steps of so many mm, and ends at so many. A degree counts as two of them. */
const [FIRST_STEP_MM, LAST_STEP_MM] = [8, 0.1]

/** Coarse, smooth, 0 in air and at most 2, so that neither units nor a hot organ or metal decide. */
function likenessOf({ grid, values }: Volume): Volume {
  const air = rangeOf(values)[0] < -500 ? -1000 : 0
  const own = uprightGrid(grid)
  const coarse = centredGrid(
    vec3((c) => Math.ceil((own.size[c] * own.spacingMm[c]) / VOXEL_MM)),
    vec3(() => VOXEL_MM),
    centreOf(own),
  )
  const found = resample({ grid, values: values.map((value) => Math.max(0, value - air) || 0) }, coarse).values
  const typical = typicalUptake(found)
  return {
    grid: coarse,
    values: gaussian(
      found.map((value) => Math.min(2, value / typical) || 0),
      coarse.size,
      [0.8, 0.8, 0.8],
    ),
  }
}

function middleOf({ grid, values }: Volume): Vec3 {
  const [columns, rows] = grid.size
  const sums = [0, 0, 0, 0]
  values.forEach((value, at) => {
    sums[0] += value * (at % columns)
    sums[1] += value * (Math.floor(at / columns) % rows)
    sums[2] += value * Math.floor(at / columns / rows)
    sums[3] += value
  })
  return positionOf(
    grid,
    vec3((axis) => sums[axis] / sums[3]),
  )
}

/** Over the target's voxels that the image covers along the axis. That must be a good part of the shorter one. */
function correlationOf(image: Volume, target: Volume): number {
  const [columns, rows, slices] = target.grid.size
  const { size } = image.grid
  const [first, ...ends] = (
    [
      [0, 0, 0],
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ] as const
  ).map((index) => indexAt(image.grid, positionOf(target.grid, index)))
  const stride = Math.ceil(target.values.length / MOST_POINTS) | 1
  let [count, a, b, aa, bb, ab] = [0, 0, 0, 0, 0, 0]
  for (let at = 0; at < target.values.length; at += stride) {
    const [i, j, k] = [at % columns, Math.floor(at / columns) % rows, Math.floor(at / columns / rows)]
    const along = (c: number): number =>
      first[c] + i * (ends[0][c] - first[c]) + j * (ends[1][c] - first[c]) + k * (ends[2][c] - first[c])
    const z = along(2)
    const weight = Math.min(1, z + 1, size[2] - z)
    if (weight <= 0) continue
    const [own, other] = [trilinear(image.values, size, along(0), along(1), z), target.values[at]]
    count += weight
    a += weight * own
    b += weight * other
    aa += weight * own * own
    bb += weight * other * other
    ab += weight * own * other
  }
  if (count * stride < 0.4 * columns * rows * Math.min(slices, size[2])) return -1
  return (ab - (a * b) / count) / Math.sqrt((aa - (a * a) / count) * (bb - (b * b) / count)) || -1
}

/** It tries every place along the axis, since one image may show only a part of the other. */
export function fittedRigidly(image: Volume, onto: Volume): { grid: Grid; rigid: Rigid; correlation: number } {
  const [own, target] = [image, onto].map(likenessOf)
  const [fromMm, toMm] = [own, target].map(middleOf)
  const scored = (rigid: Rigid): { rigid: Rigid; correlation: number } => ({
    rigid,
    correlation: correlationOf({ ...own, grid: rigidlyMoved(own.grid, rigid, fromMm) }, target),
  })
  const bestOf = (all: Rigid[]): ReturnType<typeof scored> =>
    all.map(scored).reduce((a, b) => (b.correlation > a.correlation ? b : a))
  const reach = Math.max(own.grid.size[2], target.grid.size[2])
  const across = [0, 1].map((c) => toMm[c] - fromMm[c])
  let best = bestOf([
    [0, 0, 0, 0, 0, 0],
    ...Array.from({ length: reach + 1 }, (_, n) => [
      ...across,
      toMm[2] - fromMm[2] + (2 * n - reach) * VOXEL_MM,
      0,
      0,
      0,
    ]),
  ])
  for (let stepMm = FIRST_STEP_MM; stepMm > LAST_STEP_MM;) {
    const { rigid } = best
    const next = bestOf(
      rigid.flatMap((value, part) =>
        [-1, 1].map((sign) => rigid.with(part, value + (sign * stepMm) / (part < 3 ? 1 : 2))),
      ),
    )
    if (next.correlation > best.correlation + 1e-7) best = next
    else stepMm /= 2
  }
  return { ...best, grid: rigidlyMoved(image.grid, best.rigid, fromMm) }
}
