import { centreOf, type Grid, vec3, type Vec3 } from '../../src-shared/scan/volume'

/** Shifts along x, y and z in mm, and then turns about those axes in degrees. */
export type Rigid = number[]

export function turned(vector: Vec3, [, , , ...degrees]: Rigid): Vec3 {
  return degrees.reduce((from: Vec3, angle, axis) => {
    const [a, b, cos, sin] = [
      (axis + 1) % 3,
      (axis + 2) % 3,
      Math.cos((angle * Math.PI) / 180),
      Math.sin((angle * Math.PI) / 180),
    ]
    return vec3((c) => (c === a ? cos * from[a] - sin * from[b] : c === b ? sin * from[a] + cos * from[b] : from[c]))
  }, vector)
}

export function rigidlyMoved(grid: Grid, rigid: Rigid, aboutMm = centreOf(grid)): Grid {
  const arm = turned(
    vec3((c) => grid.originMm[c] - aboutMm[c]),
    rigid,
  )
  const [x, y, z] = grid.axes.map((axis) => turned(axis, rigid))
  return { ...grid, originMm: vec3((c) => aboutMm[c] + arm[c] + rigid[c]), axes: [x, y, z] }
}
