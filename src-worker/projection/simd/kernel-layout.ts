import { planeZMm, slopeOf } from '../../../src-shared/scan/geometry'
import type { System } from '../backend'
import { pathReachMm } from '../line-path'

/** Zeros around the packed image, so that interpolation at its edge needs no test. */
export const BORDER = 2
const BLOCK_BYTES = 64

/** How a system maps onto SIMD lanes, and the memory that takes. The names are those of kernel/plan.ts. */
export interface KernelLayout {
  symmetric: boolean
  aligned: boolean
  lanes: number
  packedBytes: number
  accumulatorBytes: number
  weightBytes: number
  sheetBytes: number
  sheetMargin: number
  /** The furthest sample from the middle of its LOR, measured along the LOR. */
  tofReachMm: number
  /** Bytes of each scratch array that a thread needs. */
  scratch: Record<string, number>
}

const near = (a: number, b: number): boolean => Math.abs(a - b) < 1e-6
export const roundUp = (value: number, multiple: number): number => Math.ceil(value / multiple) * multiple

/** Plane spacing in slices. Headers round their lengths, and a whole ratio takes the fast path. */
function slicesPerPlane({ grid }: System, planeSpacingMm: number, planes: number): number {
  const ratio = planeSpacingMm / grid.spacingMm[2]
  if (planes === 1) return 1
  return Math.abs(ratio - Math.round(ratio)) * planes < 1e-3 ? Math.round(ratio) : ratio
}

/** The fields of the kernel's Segment, mirror images side by side because they share their TOF weights. */
export function kernelSegments(system: System): { integers: number[]; floats: number[] }[] {
  const { spacingMm, originMm } = system.grid
  return system.geometry.segments
    .toSorted((a, b) => Math.abs(a.riseMm) - Math.abs(b.riseMm))
    .map((segment) => ({
      integers: [segment.firstPlane, segment.planes],
      floats: [
        (planeZMm(segment, 0) - originMm[2]) / spacingMm[2],
        slicesPerPlane(system, segment.planeSpacingMm, segment.planes),
        segment.riseMm,
        segment.riseMm / spacingMm[2],
      ],
    }))
}

function isAligned(system: System): boolean {
  const [{ floats }, ...others] = kernelSegments(system)
  const [firstSlice, spacing, riseMm] = floats
  const samePlanes = system.geometry.planes === system.grid.size[2] && Math.abs(firstSlice) < 1e-4 && spacing === 1
  return others.length === 0 && riseMm === 0 && samePlanes
}

/** Whether quarter turns and mirrors take the grid to itself and every LOR to another. */
function hasSquareSymmetry({ grid: { size, spacingMm, originMm }, geometry }: System): boolean {
  const { viewAnglesRad: angles, radialOffsetsMm: offsets } = geometry
  return (
    size[0] === size[1] &&
    near(spacingMm[0], spacingMm[1]) &&
    [0, 1].every((axis) => near(originMm[axis] / spacingMm[axis], (1 - size[axis]) / 2)) &&
    angles.length % 2 === 0 &&
    angles.every((angle, view) => near(angle, (view * Math.PI) / angles.length)) &&
    offsets.every((offset, bin) => near(offset, -offsets[offsets.length - 1 - bin]))
  )
}

export function kernelLayout(system: System): KernelLayout {
  const { geometry, grid } = system
  const aligned = isAligned(system)
  const symmetric = aligned && geometry.planes === 1 && !system.outline && hasSquareSymmetry(system)
  const lanes = symmetric ? 8 : roundUp(grid.size[2], 4)
  const packedBytes = (grid.size[0] + 2 * BORDER) * (grid.size[1] + 2 * BORDER) * lanes * 4

  const reachMm = pathReachMm(system)
  let steepest = 0
  let lowest = 0
  let highest = lanes
  for (const segment of geometry.segments) {
    const slope = Math.max(...geometry.radialOffsetsMm.map((offset) => Math.abs(slopeOf(geometry, segment, offset))))
    const sliceOf = (plane: number, lMm: number): number =>
      (planeZMm(segment, plane) + slope * lMm - grid.originMm[2]) / grid.spacingMm[2]
    steepest = Math.max(steepest, slope)
    lowest = Math.min(lowest, sliceOf(0, -reachMm))
    highest = Math.max(highest, sliceOf(segment.planes, reachMm))
  }
  const sheetMargin = roundUp(1 - lowest, 4)
  // The lanes that fill up a segment's last vector reach up to eight slices beyond it.
  const sheetBytes = aligned ? 0 : 4 * roundUp(sheetMargin + highest + 9, 4)

  const samples = roundUp(Math.max(grid.size[0], grid.size[1]) + 2, 4)
  const bins = geometry.tof?.bins ?? 1
  const weightBytes = 4 * roundUp(bins + 5, 4)
  const sized = (bytes: number, names: string): [string, number][] => names.split(' ').map((name) => [name, bytes])
  const scratch = Object.fromEntries([
    ...sized(4 * samples, 'pixelAt pixelWeight sliceAt sliceWeight rowAt rowWeight firstBinAt coverAt'),
    ...sized(BLOCK_BYTES, 'laneLor laneData laneStep laneEfficiency laneFactor laneUnattenuated laneTrues'),
    ...sized(BLOCK_BYTES, 'laneSensitivity laneEven laneGain fitOut'),
    ...sized(BLOCK_BYTES * (bins + 1), 'blockValues blockMeans blockCounts blockBackground'),
    ['samplesUpTo', 4 * (bins + 1)],
    ['weights', samples * weightBytes],
    ['profile', samples * BLOCK_BYTES],
    ['sheet', samples * sheetBytes],
    ['backSheet', 2 * samples * sheetBytes],
  ])
  const tofReachMm = reachMm * Math.hypot(1, steepest)
  const accumulatorBytes = 2 * packedBytes
  return {
    symmetric,
    aligned,
    lanes,
    packedBytes,
    accumulatorBytes,
    weightBytes,
    sheetBytes,
    sheetMargin,
    tofReachMm,
    scratch,
  }
}
