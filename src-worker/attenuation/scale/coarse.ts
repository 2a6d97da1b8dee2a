// The scale needs little detail, so it is found on thick direct planes with wide bins.
import { planeZMm } from '../../../src-shared/scan/geometry'
import { vec3, voxelCount } from '../../../src-shared/scan/volume'
import type { System } from '../../projection/backend'

const PIXEL_MM = 8
const SLAB_MM = 12
const LEAST_VIEWS = 44
/** A segment is left out if its lines rise by more than this per mm. */
const STEEPEST = 0.08

export interface Coarse {
  system: System
  /** By slice of the fine image. */
  slabOf(slice: number): number
  /** Means of the fine voxels, and sums of the fine LORs. `gains` multiply each slice, and the planes in it. */
  image(values: Float32Array, gains?: number[]): Float32Array
  lors(values: Float32Array, gains?: number[]): Float32Array
}

/** The slice in the middle of each plane of the sinogram. */
export function slicesOfPlanes({ geometry, grid }: System): number[] {
  return geometry.segments.flatMap((segment) =>
    Array.from({ length: segment.planes }, (_, plane) =>
      Math.round((planeZMm(segment, plane) - grid.originMm[2]) / grid.spacingMm[2]),
    ),
  )
}

function meansOf(values: number[], group: number): number[] {
  return Array.from(
    { length: Math.floor(values.length / group) },
    (_, n) => values.slice(n * group, (n + 1) * group).reduce((a, b) => a + b) / group,
  )
}

export function coarsen(fine: System): Coarse {
  const { geometry, grid } = fine
  const [views, bins] = [geometry.viewAnglesRad.length, geometry.radialOffsetsMm.length]
  const whole = (ratio: number): number => Math.max(1, Math.round(ratio))
  const pixels = whole(PIXEL_MM / grid.spacingMm[0])
  const binGroup = whole(
    (pixels * grid.spacingMm[0]) / (geometry.radialOffsetsMm[bins >> 1] - geometry.radialOffsetsMm[(bins >> 1) - 1]) -
      0.2,
  )
  const viewGroup = Math.max(1, Math.floor(views / LEAST_VIEWS))
  const slabs = Math.min(grid.size[2], whole((grid.size[2] * grid.spacingMm[2]) / SLAB_MM))
  const slabOf = (slice: number): number => Math.floor((slice * slabs) / grid.size[2])
  const size = vec3((axis) => (axis === 2 ? slabs : Math.ceil(grid.size[axis] / pixels)))
  const [viewAnglesRad, radialOffsetsMm] = [
    meansOf(geometry.viewAnglesRad, viewGroup),
    meansOf(geometry.radialOffsetsMm, binGroup),
  ]
  const system: System = {
    ...fine,
    geometry: {
      ...geometry,
      viewAnglesRad,
      radialOffsetsMm,
      planes: slabs,
      segments: [{ firstPlane: 0, planes: slabs, planeSpacingMm: SLAB_MM, riseMm: 0 }],
      tof: null,
    },
    grid: {
      size,
      spacingMm: vec3((axis) => (axis === 2 ? SLAB_MM : pixels * grid.spacingMm[axis])),
      originMm: vec3((axis) =>
        axis === 2 ? ((1 - slabs) / 2) * SLAB_MM : grid.originMm[axis] + ((pixels - 1) / 2) * grid.spacingMm[axis],
      ),
    },
  }

  function image(values: Float32Array, gains?: number[]): Float32Array {
    const means = new Float32Array(voxelCount(system.grid))
    for (let z = 0, from = 0; z < grid.size[2]; z++) {
      const slices = Math.ceil(((slabOf(z) + 1) * grid.size[2]) / slabs) - Math.ceil((slabOf(z) * grid.size[2]) / slabs)
      const weight = (gains?.[z] ?? 1) / slices / pixels ** 2
      for (let y = 0; y < grid.size[1]; y++) {
        const row = (slabOf(z) * size[1] + Math.floor(y / pixels)) * size[0]
        for (let x = 0; x < grid.size[0]; x++) means[row + Math.floor(x / pixels)] += weight * values[from++]
      }
    }
    return means
  }

  function lors(values: Float32Array, gains?: number[]): Float32Array {
    const sums = new Float32Array(slabs * viewAnglesRad.length * radialOffsetsMm.length)
    slicesOfPlanes(fine).forEach((slice, plane) => {
      const segment = geometry.segments.findLast(({ firstPlane }) => firstPlane <= plane)
      if (slice < 0 || slice >= grid.size[2] || Math.abs(segment?.riseMm ?? 0) > STEEPEST * 2 * geometry.ringRadiusMm)
        return
      const gain = gains?.[slice] ?? 1
      for (let view = 0; view < viewGroup * viewAnglesRad.length; view++) {
        const [from, to] = [
          (plane * views + view) * bins,
          (slabOf(slice) * viewAnglesRad.length + Math.floor(view / viewGroup)) * radialOffsetsMm.length,
        ]
        for (let bin = 0; bin < binGroup * radialOffsetsMm.length; bin++)
          sums[to + Math.floor(bin / binGroup)] += gain * values[from + bin]
      }
    })
    return sums
  }
  return { system, slabOf, image, lors }
}
