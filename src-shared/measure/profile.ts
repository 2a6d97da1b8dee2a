import { indexAt, vec3, type Vec3, type Volume } from '../scan/volume'

export function distanceMm(from: Vec3, to: Vec3): number {
  return Math.hypot(...vec3((c) => to[c] - from[c]))
}

/** Trilinear, and null outside the volume. */
export function interpolated({ grid, values }: Volume, positionMm: Vec3): number | null {
  const index = indexAt(grid, positionMm)
  if (index.some((at, c) => at < -0.5 || at > grid.size[c] - 0.5)) return null
  let sum = 0
  for (let corner = 0; corner < 8; corner++) {
    const near = vec3((c) => Math.floor(index[c]) + ((corner >> c) & 1))
    const weight = near.reduce((product, at, c) => product * (1 - Math.abs(index[c] - at)), 1)
    const [x, y, z] = vec3((c) => Math.max(0, Math.min(grid.size[c] - 1, near[c])))
    sum += weight * values[(z * grid.size[1] + y) * grid.size[0] + x]
  }
  return sum
}

/** [mm from the start, value], twice per voxel. */
export function profile(volume: Volume, [from, to]: readonly [Vec3, Vec3]): [number, number | null][] {
  const lengthMm = distanceMm(from, to)
  const steps = Math.max(1, Math.min(2000, Math.round((2 * lengthMm) / Math.min(...volume.grid.spacingMm))))
  return Array.from({ length: steps + 1 }, (_, step) => [
    (lengthMm * step) / steps,
    interpolated(
      volume,
      vec3((c) => from[c] + ((to[c] - from[c]) * step) / steps),
    ),
  ])
}
