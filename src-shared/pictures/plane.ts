// Two-dimensional pictures, in coordinates that grow to the right and downwards as on a screen.
import { type Grid, vec3, type Vec3, type Volume } from '../scan/volume'

export type Point = readonly [u: number, v: number]

export interface Box {
  left: number
  top: number
  width: number
  height: number
}

export interface Plane {
  columns: number
  rows: number
  /** The top row first. */
  values: Float32Array
  box: Box
}

/** As radiologists look: from the feet, from the front, and from the left. Letters are left, right, top and bottom. */
export const ORIENTATIONS = {
  axial: { right: 0, down: 1, downSign: 1, normal: 2, letters: 'RLAP' },
  coronal: { right: 0, down: 2, downSign: -1, normal: 1, letters: 'RLHF' },
  sagittal: { right: 1, down: 2, downSign: -1, normal: 0, letters: 'APHF' },
} as const
export type Orientation = keyof typeof ORIENTATIONS

export const UNIT_BOX: Box = { left: 0, top: 0, width: 1, height: 1 }

export function flatten(positionMm: Vec3, orientation: Orientation): Point {
  const { right, down, downSign } = ORIENTATIONS[orientation]
  return [positionMm[right], downSign * positionMm[down]]
}

/** The inverse of `flatten`, in the plane through `throughMm`. */
export function lift([u, v]: Point, orientation: Orientation, throughMm: Vec3): Vec3 {
  const { right, down, downSign } = ORIENTATIONS[orientation]
  return vec3((c) => (c === right ? u : c === down ? downSign * v : throughMm[c]))
}

export function boxOf({ size, spacingMm, originMm }: Grid, orientation: Orientation): Box {
  const { right, down, downSign } = ORIENTATIONS[orientation]
  const [width, height] = [size[right] * spacingMm[right], size[down] * spacingMm[down]]
  const start = (axis: number): number => originMm[axis] - spacingMm[axis] / 2
  return { left: start(right), top: downSign > 0 ? start(down) : -start(down) - height, width, height }
}

/** The slice of an upright volume through a point, or undefined where the volume does not reach. */
export function slicePlane({ grid, values }: Volume, orientation: Orientation, throughMm: Vec3): Plane | undefined {
  const { right, down, downSign, normal } = ORIENTATIONS[orientation]
  const slice = Math.round((throughMm[normal] - grid.originMm[normal]) / grid.spacingMm[normal])
  if (slice < 0 || slice >= grid.size[normal]) return undefined
  const strides = [1, grid.size[0], grid.size[0] * grid.size[1]]
  const [columns, rows, step] = [grid.size[right], grid.size[down], strides[right]]
  const cut = new Float32Array(columns * rows)
  for (let row = 0, to = 0; row < rows; row++) {
    const first = slice * strides[normal] + (downSign > 0 ? row : rows - 1 - row) * strides[down]
    for (let column = 0; column < columns; column++) cut[to++] = values[first + column * step]
  }
  return { columns, rows, values: cut, box: boxOf(grid, orientation) }
}

/** Radial bins run to the right and views downwards. */
export function sinogramPlane(values: Float32Array, radialBins: number): Plane {
  return { columns: radialBins, rows: values.length / radialBins, values, box: UNIT_BOX }
}

export function valueAt({ columns, rows, values, box }: Plane, [u, v]: Point): number | undefined {
  const column = Math.floor(((u - box.left) / box.width) * columns)
  const row = Math.floor(((v - box.top) / box.height) * rows)
  return column >= 0 && column < columns && row >= 0 && row < rows ? values[row * columns + column] : undefined
}

/** Of two planes with the same pixels. With `least` it is in percent, where the reference is above that. */
export function difference(plane: Plane, { values: theirs }: Plane, least?: number): Plane {
  const values = plane.values.map((value, pixel) => {
    if (least === undefined) return value - theirs[pixel]
    return theirs[pixel] > least ? 100 * (value / theirs[pixel] - 1) : NaN
  })
  return { ...plane, values }
}
