// Images along the scanner's axes, cut or extended in the plane by whole voxels.
import type { ScannerGrid, ScannerImage } from '../../src-shared/scan/placement'
import { addTo, LPS_AXES, slicesOf, vec3, voxelCount } from '../../src-shared/scan/volume'
import { resample } from '../../src-shared/scan/resample'
import { putSparsely } from '../crew/arrays'
import { share } from '../crew/crew'
import { asShared, sharedFloats } from '../crew/shared-memory'
import { task } from '../crew/task'

/** The least and greatest x and y, in mm. */
export type Box = [xFrom: number, xTo: number, yFrom: number, yTo: number]

/** The crew shares grids of so many voxels, in runs of so many slices. */
const [LEAST_SHARED_VOXELS, RUN_SLICES] = [2 ** 20, 8]

const resampled = ({ grid, values }: ScannerImage, onto: ScannerGrid): Float32Array =>
  resample({ grid: { ...grid, axes: LPS_AXES }, values }, { ...onto, axes: LPS_AXES }).values

const regridding = task('regrid', ({ image, target }: Record<'image' | 'target', ScannerImage>, { runs }) => {
  const { size, spacingMm } = target.grid
  for (const [from, to] of runs(size[2], RUN_SLICES)) {
    const slab = seenFrom({ ...target.grid, size: [size[0], size[1], to - from] }, -from * spacingMm[2])
    putSparsely(target.values.subarray(from * size[0] * size[1]), resampled(image, slab))
  }
})

/** A large result lies in shared memory. */
export function regrid({ grid, values }: ScannerImage, onto: ScannerGrid): Float32Array {
  if (voxelCount(onto) < LEAST_SHARED_VOXELS) return resampled({ grid, values }, onto)
  const target = { grid: onto, values: sharedFloats(voxelCount(onto)) }
  share(regridding, { image: { grid, values: asShared(values) }, target })
  return target.values
}

/** Around the centres of the voxels above zero, if there are any. */
export function boxAround(
  { grid: { size, spacingMm, originMm }, values }: ScannerImage,
  marginMm = 0,
): Box | undefined {
  let [xFrom, xTo, yFrom, yTo] = [Infinity, -1, Infinity, -1]
  for (let row = 0; row < size[1] * size[2]; row++) {
    const [start, y] = [row * size[0], row % size[1]]
    let [first, last] = [0, size[0] - 1]
    while (first <= last && !(values[start + first] > 0)) first++
    if (first > last) continue
    while (!(values[start + last] > 0)) last--
    ;[xFrom, xTo, yFrom, yTo] = [Math.min(xFrom, first), Math.max(xTo, last), Math.min(yFrom, y), Math.max(yTo, y)]
  }
  if (xTo < 0) return undefined
  return [xFrom, xTo, yFrom, yTo].map(
    (index, side) => originMm[side >> 1] + index * spacingMm[side >> 1] + (side % 2 ? marginMm : -marginMm),
  ) as Box
}

/** Around the centres of the voxels, and so many voxels further out. */
export function boxOf({ size, spacingMm, originMm }: ScannerGrid, margin = 0): Box {
  return [0, 1].flatMap((axis) =>
    [-margin, size[axis] - 1 + margin].map((index) => originMm[axis] + index * spacingMm[axis]),
  ) as Box
}

export function joined(...boxes: Box[]): Box {
  return boxes.reduce((a, b) => a.map((edge, side) => (side % 2 ? Math.max : Math.min)(edge, b[side])) as Box)
}

export function shared(a: Box, b: Box): Box {
  return a.map((edge, side) => (side % 2 ? Math.min : Math.max)(edge, b[side])) as Box
}

/** The voxels of a grid's lattice that cover a box. */
export function gridOver({ size, spacingMm, originMm }: ScannerGrid, box: Box): ScannerGrid {
  const index = (side: number): number => (box[side] - originMm[side >> 1]) / spacingMm[side >> 1]
  const first = [0, 2].map((side) => Math.floor(index(side) + 1e-3))
  return {
    size: vec3((axis) => (axis === 2 ? size[2] : Math.max(1, Math.ceil(index(2 * axis + 1) - 1e-3) - first[axis] + 1))),
    spacingMm,
    originMm: vec3((axis) => originMm[axis] + (first[axis] ?? 0) * spacingMm[axis]),
  }
}

/** Adds an image that has the whole's voxels, as far as it lies within that. */
export function addPart(whole: ScannerImage, part: ScannerImage, weight: number): void {
  const box = shared(boxOf(whole.grid), boxOf(part.grid))
  if (box[0] > box[1] + 1e-3 || box[2] > box[3] + 1e-3) return
  const [{ size, spacingMm, originMm }, grid] = [whole.grid, gridOver(whole.grid, box)]
  const [x, y] = [0, 1].map((axis) => Math.round((grid.originMm[axis] - originMm[axis]) / spacingMm[axis]))
  slicesOf(regrid(part, grid), grid.size[1] * size[2]).forEach((row, n) => {
    const first = (Math.floor(n / grid.size[1]) * size[1] + y + (n % grid.size[1])) * size[0] + x
    addTo(whole.values.subarray(first), row, weight)
  })
}

/** As a scanner sees it whose centre lies at `centreMm` along the axis. */
export function seenFrom({ originMm, ...grid }: ScannerGrid, centreMm: number): ScannerGrid {
  return { ...grid, originMm: [originMm[0], originMm[1], originMm[2] - centreMm] }
}

/** The slices whose centres lie within some distance of `centreMm`, as seen from there. */
export class Slab {
  readonly grid: ScannerGrid
  readonly first: number

  constructor(whole: ScannerGrid, centreMm: number, withinMm: number) {
    const { size, spacingMm, originMm } = whole
    const at = (mm: number): number => (centreMm + mm - originMm[2]) / spacingMm[2]
    this.first = Math.max(0, Math.ceil(at(-withinMm)))
    const slices = Math.max(0, Math.min(size[2], Math.floor(at(withinMm)) + 1) - this.first)
    this.grid = seenFrom({ ...whole, size: [size[0], size[1], slices] }, centreMm - this.first * spacingMm[2])
  }

  /** A view of its part of the whole's values. */
  of(values: Float32Array): Float32Array {
    const [columns, rows, slices] = this.grid.size
    return values.subarray(this.first * columns * rows, (this.first + slices) * columns * rows)
  }
}

export function slabOf({ grid, values }: ScannerImage, centreMm: number, withinMm: number): ScannerImage {
  const slab = new Slab(grid, centreMm, withinMm)
  return { grid: slab.grid, values: slab.of(values) }
}
