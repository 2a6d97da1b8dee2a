import { partsOf, type Phantom, WATER_MU_PER_CM } from './phantom'
import { cylinder, ellipsoid, intersection, type Solid, sphere, zBetween } from './solids'

/** A few ellipses, each several pixels wide at 64 x 64, in which activity and attenuation vary independently. */
export function syntheticPhantom(): Phantom {
  const rod = (solid: Solid): Solid => intersection(solid, zBetween(-100, 100))
  return {
    radiusMm: 125,
    scanLengthMm: 92,
    parts: [
      ...partsOf({ activity: 1, muPerCm: WATER_MU_PER_CM }, rod(cylinder(0, 0, 125, 100))),
      ...partsOf(
        { activity: 0.3, muPerCm: 0.03 },
        ellipsoid([-62, -4, 0], [30, 52, 90]),
        ellipsoid([68, 8, 0], [26, 44, 80]),
      ),
      ...partsOf({ activity: 4, muPerCm: WATER_MU_PER_CM }, ellipsoid([8, -34, 0], [28, 22, 36])),
      ...partsOf({ activity: 0.6, muPerCm: 0.15 }, rod(cylinder(0, 66, 16))),
      ...partsOf({ activity: 0.1, muPerCm: WATER_MU_PER_CM }, sphere([-4, 20, 0], 26)),
      ...partsOf({ activity: 6, muPerCm: WATER_MU_PER_CM }, sphere([-64, 14, 0], 20)),
    ],
  }
}
