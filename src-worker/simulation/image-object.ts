import { InputError } from '../../src-shared/errors'
import {
  centreOf,
  type Grid,
  indexAt,
  positionOf,
  rangeOf,
  sumOf,
  vec3,
  type Vec3,
  type Volume,
} from '../../src-shared/scan/volume'
import { counted, formatNumber } from '../../src-shared/text'
import { coveredVoxels, resample } from '../../src-shared/scan/resample'
import type { ScanObject } from './scan-object'

/** Above the noise of air in a CT, and below lung. */
const MATTER_MU_PER_CM = 0.02
/** A PET image has a faint haze out to its edges, which would otherwise set the size of the field. */
const KEPT_ACTIVITY = 0.99
/** Of the brightest voxel. What is brighter than this is not haze, however small it is. */
const BRIGHT_SHARE = 0.05
const NOTABLE_SHARE = 0.01

/** A patient's activity and attenuation (1/cm), each on its own grid and without negative values. */
export function imageObject(activity: Volume, muPerCm: Volume): ScanObject {
  const { grid } = activity
  const alongZ = grid.axes.map((direction) => Math.abs(direction[2]))
  const zAxis = alongZ.indexOf(Math.max(...alongZ))
  const voxelMm = Math.min(...grid.spacingMm.filter((_, axis) => axis !== zAxis))
  const { first, slices, warnings } = sharedSlices(activity, muPerCm.grid, zAxis)

  // The axis runs along the corners of the activity's voxels, so that an even number of pixels coincides with them.
  const middle = indexAt(grid, middleOfMatter(muPerCm, centreOf(grid)))
  const centreMm = positionOf(
    grid,
    vec3((axis) => (axis === zAxis ? first + (slices - 1) / 2 : Math.floor(middle[axis]) + 0.5)),
  )
  const sliceMm = grid.spacingMm[zAxis]
  const radiusMm = Math.max(matterRadiusMm(muPerCm, centreMm), activityRadiusMm(activity, centreMm)) + voxelMm

  function within(volume: Volume, target: Grid, lengthMm: number): Float32Array {
    const { values } = resample(volume, target)
    forEachVoxel(target, (voxel, x, y, z) => {
      const inside = distanceMm(x, y, centreMm) <= radiusMm && Math.abs(z - centreMm[2]) <= lengthMm / 2
      if (!inside) values[voxel] = 0
    })
    return values
  }

  return {
    extent: { centreMm, radiusMm, voxelMm, sliceMm, slices, maxSlices: slices },
    warnings,
    sample: (target) => ({
      activity: within(activity, target, slices * sliceMm),
      muPerCm: within(muPerCm, target, Infinity),
    }),
  }
}

/** The run of the activity's slices that the attenuation image reaches. */
function sharedSlices(
  { grid, values }: Volume,
  muGrid: Grid,
  zAxis: number,
): { first: number; slices: number; warnings: string[] } {
  const covered = coveredVoxels(muGrid, grid)
  const stride = [1, grid.size[0], grid.size[0] * grid.size[1]][zAxis]
  const sums = new Float64Array(grid.size[zAxis])
  const reached = new Uint8Array(sums.length)
  let coveredSum = 0
  for (let voxel = 0; voxel < values.length; voxel++) {
    const slice = Math.floor(voxel / stride) % sums.length
    sums[slice] += values[voxel]
    reached[slice] |= covered[voxel]
    coveredSum += covered[voxel] * values[voxel]
  }
  if (coveredSum === 0) {
    const place = (of: Grid): string =>
      `(${centreOf(of)
        .map((mm) => formatNumber(mm))
        .join(', ')})`
    throw new InputError(
      `The activity, centred at ${place(grid)} mm, does not overlap the attenuation image, centred at ` +
        `${place(muGrid)} mm. Give images of one examination, or register them first.`,
    )
  }
  const first = reached.indexOf(1)
  const slices = reached.lastIndexOf(1) + 1 - first
  const warnings: string[] = []
  if (slices < sums.length) {
    warnings.push(
      `The attenuation image reaches ${slices} of the activity's ${counted(sums.length, 'slice')}. ` +
        'The others are left out.',
    )
  }
  const uncovered = 1 - coveredSum / sumOf(sums.subarray(first, first + slices))
  if (uncovered > NOTABLE_SHARE) {
    warnings.push(
      `${formatNumber(100 * uncovered, 2)}% of the activity lies beside the attenuation image, where air is assumed.`,
    )
  }
  return { first, slices, warnings }
}

/** The middle of the transaxial box around everything that attenuates; `otherwiseMm` if nothing does. */
function middleOfMatter({ grid, values }: Volume, otherwiseMm: Vec3): Vec3 {
  let [minX, maxX, minY, maxY] = [Infinity, -Infinity, Infinity, -Infinity]
  forEachVoxel(grid, (voxel, x, y) => {
    if (values[voxel] < MATTER_MU_PER_CM) return
    minX = Math.min(minX, x)
    maxX = Math.max(maxX, x)
    minY = Math.min(minY, y)
    maxY = Math.max(maxY, y)
  })
  return minX <= maxX ? [(minX + maxX) / 2, (minY + maxY) / 2, otherwiseMm[2]] : otherwiseMm
}

function matterRadiusMm({ grid, values }: Volume, centreMm: Vec3): number {
  let radiusMm = 0
  forEachVoxel(grid, (voxel, x, y) => {
    if (values[voxel] >= MATTER_MU_PER_CM) radiusMm = Math.max(radiusMm, distanceMm(x, y, centreMm))
  })
  return radiusMm
}

function activityRadiusMm({ grid, values }: Volume, centreMm: Vec3): number {
  const stepMm = Math.max(Math.min(...grid.spacingMm), Math.max(...grid.spacingMm) / 100) / 2
  const bright = BRIGHT_SHARE * rangeOf(values)[1]
  const rings: number[] = []
  let lastBright = 0
  forEachVoxel(grid, (voxel, x, y) => {
    const ring = Math.ceil(distanceMm(x, y, centreMm) / stepMm)
    while (rings.length <= ring) rings.push(0)
    rings[ring] += values[voxel]
    if (values[voxel] >= bright) lastBright = Math.max(lastBright, ring)
  })
  let missing = KEPT_ACTIVITY * sumOf(rings)
  const lastNeeded = rings.findIndex((sum) => (missing -= sum) <= 0)
  return stepMm * Math.max(lastNeeded, lastBright)
}

function distanceMm(x: number, y: number, centreMm: Vec3): number {
  return Math.sqrt((x - centreMm[0]) ** 2 + (y - centreMm[1]) ** 2)
}

/** Visits each voxel with the patient position of its centre. */
function forEachVoxel(grid: Grid, visit: (voxel: number, x: number, y: number, z: number) => void): void {
  const [dx, dy, dz] = vec3((c) => grid.axes[0][c] * grid.spacingMm[0])
  for (let k = 0, voxel = 0; k < grid.size[2]; k++) {
    for (let j = 0; j < grid.size[1]; j++) {
      const [x, y, z] = positionOf(grid, [0, j, k])
      for (let i = 0; i < grid.size[0]; i++) visit(voxel++, x + i * dx, y + i * dy, z + i * dz)
    }
  }
}
