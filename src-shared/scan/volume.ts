export type Vec3 = readonly [number, number, number]

/** A regular lattice of voxels in patient coordinates (mm, LPS as in DICOM). */
export interface Grid {
  /** Voxels along the first (fastest), second and third index. */
  size: Vec3
  spacingMm: Vec3
  /** The centre of the first voxel. */
  originMm: Vec3
  /** The unit vector along which each index grows. */
  axes: readonly [Vec3, Vec3, Vec3]
}

export interface Volume {
  grid: Grid
  /** [z, y, x]: the first index of the grid is fastest. */
  values: Float32Array
}

export const LPS_AXES: Grid['axes'] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
]

export function vec3(component: (axis: number) => number): Vec3 {
  return [component(0), component(1), component(2)]
}

export function dot(a: Vec3, b: Vec3): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

export function voxelCount({ size }: { size: Vec3 }): number {
  return size[0] * size[1] * size[2]
}

export function centredGrid(size: Vec3, spacingMm: Vec3, centreMm: Vec3 = [0, 0, 0]): Grid {
  const originMm = vec3((axis) => centreMm[axis] - ((size[axis] - 1) / 2) * spacingMm[axis])
  return { size, spacingMm, originMm, axes: LPS_AXES }
}

/** Where a voxel index, which may be fractional, lies in the patient. */
export function positionOf({ originMm, spacingMm, axes }: Grid, index: Vec3): Vec3 {
  const steps = vec3((axis) => index[axis] * spacingMm[axis])
  return vec3((c) => originMm[c] + steps[0] * axes[0][c] + steps[1] * axes[1][c] + steps[2] * axes[2][c])
}

/** The inverse of `positionOf`, for orthogonal axes. */
export function indexAt({ originMm, spacingMm, axes }: Grid, positionMm: Vec3): Vec3 {
  const offset = vec3((c) => positionMm[c] - originMm[c])
  return vec3((axis) => dot(offset, axes[axis]) / spacingMm[axis])
}

export function centreOf(grid: Grid): Vec3 {
  return positionOf(
    grid,
    vec3((axis) => (grid.size[axis] - 1) / 2),
  )
}

export function movedBy(grid: Grid, shiftMm: Vec3): Grid {
  return { ...grid, originMm: vec3((c) => grid.originMm[c] + shiftMm[c]) }
}

/** True if both grids have the same voxels in the same order, to a twentieth of a voxel. */
export function sameGrid(a: Grid, b: Grid): boolean {
  if (a.size.some((size, axis) => size !== b.size[axis])) return false
  const corners = [0, 1, 2, 3].map((far) => vec3((axis) => (axis === far ? a.size[axis] - 1 : 0)))
  return corners.every((corner) => indexAt(b, positionOf(a, corner)).every((at, c) => Math.abs(at - corner[c]) < 0.05))
}

function sumOfFloats(values: Float32Array): number {
  let sum = 0
  for (let i = 0; i < values.length; i++) sum += values[i]
  return sum
}

function sumOfShorts(values: Uint16Array): number {
  let sum = 0
  for (let i = 0; i < values.length; i++) sum += values[i]
  return sum
}

export function sumOf(values: ArrayLike<number>): number {
  // Images and sinograms get a function of their own, which meets one kind of array and so is ten times as fast.
  if (values instanceof Float32Array) return sumOfFloats(values)
  if (values instanceof Uint16Array) return sumOfShorts(values)
  let sum = 0
  for (let i = 0; i < values.length; i++) sum += values[i]
  return sum
}

/** target += weight * values */
export function addTo(target: Float32Array, values: Float32Array, weight = 1): Float32Array {
  for (let i = 0; i < values.length; i++) target[i] += weight * values[i]
  return target
}

/** The smallest and largest value, NaN left out. */
export function rangeOf(values: ArrayLike<number>): [min: number, max: number] {
  let min = Infinity
  let max = -Infinity
  for (let i = 0; i < values.length; i++) {
    if (values[i] < min) min = values[i]
    if (values[i] > max) max = values[i]
  }
  return [min, max]
}

export function slicesOf<Values extends Float32Array | Uint8Array | Uint16Array>(
  values: Values,
  slices: number,
): Values[] {
  const length = values.length / slices
  return Array.from({ length: slices }, (_, z) => values.subarray(z * length, (z + 1) * length) as Values)
}

/** Moves the value of that rank to its place, by Hoare's selection. */
function select(values: Float32Array, rank: number): number {
  for (let low = 0, high = values.length - 1; low < high;) {
    const pivot = values[rank]
    let left = low
    let right = high
    while (left <= right) {
      while (values[left] < pivot) left++
      while (values[right] > pivot) right--
      if (left > right) break
      const value = values[left]
      values[left++] = values[right]
      values[right--] = value
    }
    if (right < rank) low = left
    if (rank < left) high = right
  }
  return values[rank]
}

/** The value that has this share of the others below it. NaN counts as the largest. */
export function quantile(values: ArrayLike<number>, share: number): number {
  const [own, rank] = [new Float32Array(values), Math.floor(share * values.length)]
  if (!(rank < own.length)) return NaN
  return Number.isNaN(sumOfFloats(own)) ? own.sort()[rank] : select(own, rank)
}

export const median = (values: ArrayLike<number>): number => quantile(values, 0.5)
