import { dot, type Grid, vec3, type Vec3 } from '../../src-shared/scan/volume'

export function cross(a: Vec3, b: Vec3): Vec3 {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

export function normalised(vector: Vec3): Vec3 {
  const length = Math.hypot(...vector)
  return vec3((c) => vector[c] / length + 0)
}

/** True for unit vectors at right angles, within the rounding of a header. False if any is NaN. */
export function areOrthogonal([a, b, c]: Grid['axes']): boolean {
  return [dot(a, b), dot(a, c), dot(b, c)].every((cosine) => Math.abs(cosine) < 2e-3)
}

/** LPS to RAS, and back. Adding 0 turns -0 into 0. */
export function flipXY([x, y, z]: Vec3): Vec3 {
  return [0 - x, 0 - y, z + 0]
}

/** The unit quaternion (a, b, c, d), a >= 0, of the rotation with these columns. */
export function quaternionOf([x, y, z]: Grid['axes']): number[] {
  // Entry (i, j) is 4 q[i] q[j]. The row with the largest diagonal loses the least to rounding.
  const products = [
    [1 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]],
    [y[2] - z[1], 1 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]],
    [z[0] - x[2], x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1]],
    [x[1] - y[0], z[0] + x[2], y[2] + z[1], 1 - x[0] - y[1] + z[2]],
  ]
  const diagonal = products.map((row, i) => row[i])
  const row = products[diagonal.indexOf(Math.max(...diagonal))]
  const length = Math.hypot(...row) * (row[0] < 0 ? -1 : 1)
  return row.map((value) => value / length + 0)
}
