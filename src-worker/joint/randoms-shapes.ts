// Without delayeds, randoms are the efficiency times smooth shapes. They are alike in all TOF bins, and scatter is not.
// A line's randoms go with the singles of its two crystals, so each shape is that of the singles, summed over both ends.
import { type Geometry, planeZMm } from '../../src-shared/scan/geometry'
import type { CylindricalScanner } from '../../src-shared/scan/scanner'
import { addTo, slicesOf } from '../../src-shared/scan/volume'
import { sharedFloats } from '../crew/shared-memory'

/** Around the ring: the waves that the singles have, and those whose strength changes along the axis. */
const [WAVES, TILTED_WAVES] = [6, 2]
const SPREAD = 0.2

interface Shape {
  /** Of the heights of the two ends, which run from -1 to 1. */
  power: 0 | 1 | 2
  /** Of a line's offset over the ring's radius, and its angle. */
  across(r: number, angle: number): number
  /** Of its weight, over the level. */
  spread: number
}

function waves(most: number, power: Shape['power']): Shape[] {
  return Array.from({ length: 2 * most }, (_, n) => {
    const [k, wave] = [1 + (n >> 1), n % 2 ? Math.sin : Math.cos]
    return {
      power,
      across: (r, angle) => Math.cos(k * Math.acos(r)) * wave(k * angle),
      spread: SPREAD / Math.max(1 + power, k / 2),
    }
  })
}

/** The first is the level, and the second the part of the efficiency that only trues have. */
const SHAPES: Shape[] = [
  { power: 0, across: () => 1, spread: Infinity },
  { power: 0, across: (r) => r * r, spread: SPREAD },
  { power: 1, across: () => 1, spread: SPREAD },
  { power: 2, across: () => 1, spread: SPREAD },
  ...waves(WAVES, 0),
  ...waves(TILTED_WAVES, 1),
]

export const RANDOMS_SPREADS = SHAPES.map(({ spread }) => spread)

/** Per LOR. A mashed geometry gives the same for the same weights, since lengths are in the ring's own terms. */
export function shapedRandoms(
  geometry: Geometry,
  efficiency: Float32Array | undefined,
  weights: number[],
  { rings, ringSpacingMm }: CylindricalScanner,
  centreMm = 0,
): Float32Array {
  const { segments, viewAnglesRad, radialOffsetsMm, ringRadiusMm, planes } = geometry
  const [radials, halfMm] = [radialOffsetsMm.length, (rings * ringSpacingMm) / 2]
  const ofPower = [0, 1, 2].map(() => new Float32Array(viewAnglesRad.length * radials))
  SHAPES.forEach(({ power, across }, term) => {
    for (let line = 0; weights[term] && line < ofPower[power].length; line++) {
      const [offsetMm, angle] = [radialOffsetsMm[line % radials], viewAnglesRad[Math.floor(line / radials)]]
      ofPower[power][line] += weights[term] * across(offsetMm / ringRadiusMm, angle)
    }
  })
  const isUsed = ofPower.map((values) => values.some(Boolean))
  const randoms = sharedFloats(planes * ofPower[0].length)
  const rows = slicesOf(randoms, planes)
  for (const segment of segments) {
    for (let plane = 0; plane < segment.planes; plane++) {
      const z = (planeZMm(segment, plane) - centreMm) / halfMm
      const gains = [1, z, z ** 2 + (segment.riseMm / 2 / halfMm) ** 2]
      gains.forEach((gain, power) => isUsed[power] && addTo(rows[segment.firstPlane + plane], ofPower[power], gain))
    }
  }
  if (efficiency) for (let lor = 0; lor < randoms.length; lor++) randoms[lor] *= efficiency[lor]
  return randoms
}
