// Where the mismatch experiment measures `torso`.
import { type Grid, positionOf, type Vec3 } from '../../src-shared/scan/volume'
import type { Maps } from '../simulation/scan-object'

type Test = (voxel: { positionMm: Vec3; activity: number; muPerCm: number }) => boolean

const lesion =
  (centreMm: Vec3, diameterMm: number): Test =>
  ({ positionMm }) =>
    Math.hypot(...positionMm.map((mm, axis) => mm - centreMm[axis])) <= diameterMm / 2

/** The voxels that one material fills. */
const tissue =
  (activity: number, muPerCm: number): Test =>
  (voxel) =>
    Math.abs(voxel.activity - activity) < 1e-3 && Math.abs(voxel.muPerCm - muPerCm) < 1e-4

const liver = tissue(2.8, 0.101)
const DOME_FROM_Z_MM = -56

const REGIONS: Record<string, Test> = {
  'Lung lesion, 20 mm': lesion([-88, 24, 0], 20),
  'Lung lesion, 10 mm': lesion([82, 30, 56], 10),
  'Liver lesion': lesion([-72, -14, -76], 22),
  'Liver dome': (voxel) => liver(voxel) && voxel.positionMm[2] >= DOME_FROM_Z_MM,
  Liver: liver,
  Myocardium: tissue(7, 0.1),
  Lungs: tissue(0.4, 0.027),
}

function positionAt(grid: Grid, index: number): Vec3 {
  const [width, height] = grid.size
  return positionOf(grid, [index % width, Math.floor(index / width) % height, Math.floor(index / (width * height))])
}

/** The voxels of each region that the planes reach. */
export function regionsOf({ grid, activity, muPerCm }: Maps & { grid: Grid }): { name: string; voxels: number[] }[] {
  const regions = Object.entries(REGIONS).map(([name, holds]) => ({ name, holds, voxels: [] as number[] }))
  for (let i = 0; i < activity.length; i++) {
    const voxel = { positionMm: positionAt(grid, i), activity: activity[i], muPerCm: muPerCm[i] }
    for (const { holds, voxels } of regions) if (holds(voxel)) voxels.push(i)
  }
  return regions.filter(({ voxels }) => voxels.length > 0)
}

/** The mean over a region, relative to the true mean, minus 1. */
export function biasIn(voxels: number[], activity: Float32Array, truth: Float32Array): number {
  const sum = (values: Float32Array): number => voxels.reduce((total, i) => total + values[i], 0)
  return sum(activity) / sum(truth) - 1
}
