// Without delayeds, randoms are the efficiency times a few smooth shapes. They are alike in all TOF bins, and scatter is not.
import { type Geometry, planeZMm } from '../../src-shared/scan/geometry'
import type { CylindricalScanner } from '../../src-shared/scan/scanner'

/** Of a line's offset r and height z, both from -1 to 1, and of its angle. The first is the level. */
const SHAPES: ((r: number, z: number, angle: number) => number)[] = [
  () => 1,
  (r) => r * r,
  (_, z) => z,
  (_, z) => z * z,
  (r, _, angle) => r * Math.cos(angle),
  (r, _, angle) => r * Math.sin(angle),
  (_r, _z, angle) => Math.cos(2 * angle),
  (_r, _z, angle) => Math.sin(2 * angle),
]

export const RANDOMS_TERMS = SHAPES.length

/** Per LOR. A mashed geometry gives the same for the same weights, since lengths are in the ring's own terms. */
export function shapedRandoms(
  geometry: Geometry,
  efficiency: Float32Array | undefined,
  weights: number[],
  { rings, ringSpacingMm }: CylindricalScanner,
  centreMm = 0,
): Float32Array {
  const { segments, viewAnglesRad, radialOffsetsMm, ringRadiusMm, planes } = geometry
  const randoms = new Float32Array(planes * viewAnglesRad.length * radialOffsetsMm.length)
  const used = SHAPES.flatMap((shape, term) => (weights[term] ? [{ shape, weight: weights[term] }] : []))
  let lor = 0
  for (const segment of segments) {
    for (let plane = 0; plane < segment.planes; plane++) {
      const z = (planeZMm(segment, plane) - centreMm) / ((rings * ringSpacingMm) / 2)
      for (const angle of viewAnglesRad) {
        for (const offsetMm of radialOffsetsMm) {
          for (const { shape, weight } of used) randoms[lor] += weight * shape(offsetMm / ringRadiusMm, z, angle)
          randoms[lor] *= efficiency?.[lor] ?? 1
          lor++
        }
      }
    }
  }
  return randoms
}
