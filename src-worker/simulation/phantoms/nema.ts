import { partsOf, type Phantom, WATER_MU_PER_CM } from './phantom'
import { cylinder, intersection, slab, sphere, union, zBetween } from './solids'

const ARC_RADIUS_MM = 147
const CORNER_RADIUS_MM = 77
/** The lung insert and the ring of spheres are centred halfway up the body. */
const INSERT_Y_MM = (CORNER_RADIUS_MM - ARC_RADIUS_MM) / 2
const SPHERE_RING_RADIUS_MM = 57.2
const SPHERE_DIAMETERS_MM = [10, 13, 17, 22, 28, 37]

/**
 * The inside of a NEMA image-quality body, without walls. The axis runs through the centre of its large arc, the one
 * position in which it fits a 300 mm field at full size.
 */
export function nemaPhantom(): Phantom {
  const length = zBetween(-110, 70)
  const cornerXMm = ARC_RADIUS_MM - CORNER_RADIUS_MM
  const outline = union(
    intersection(slab([0, 1, 0], -Infinity, 0), cylinder(0, 0, ARC_RADIUS_MM)),
    intersection(slab([0, 1, 0], 0, CORNER_RADIUS_MM), slab([1, 0, 0], -cornerXMm, cornerXMm)),
    cylinder(-cornerXMm, 0, CORNER_RADIUS_MM),
    cylinder(cornerXMm, 0, CORNER_RADIUS_MM),
  )
  const spheres = SPHERE_DIAMETERS_MM.map((diameterMm, index) => {
    const angleRad = ((index + 1) * Math.PI) / 3
    const xMm = SPHERE_RING_RADIUS_MM * Math.cos(angleRad)
    return sphere([xMm, INSERT_Y_MM + SPHERE_RING_RADIUS_MM * Math.sin(angleRad), 0], diameterMm)
  })
  return {
    radiusMm: ARC_RADIUS_MM,
    scanLengthMm: 140,
    parts: [
      ...partsOf({ activity: 1, muPerCm: WATER_MU_PER_CM }, intersection(outline, length)),
      ...partsOf({ activity: 0, muPerCm: 0.3 * WATER_MU_PER_CM }, intersection(cylinder(0, INSERT_Y_MM, 25), length)),
      ...partsOf({ activity: 4, muPerCm: WATER_MU_PER_CM }, ...spheres),
    ],
  }
}
