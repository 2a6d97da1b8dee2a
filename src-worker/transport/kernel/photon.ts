// One photon is made to scatter again and again, and from each scattering a part of it is sent to the ring.
// Its weight carries the chances of all that, so that no photon is followed in vain.
import { azimuthX, azimuthY, decay, drawAzimuth, uniform } from './numbers'
import * as plan from './plan'
import { depthAlong, distanceAt, toRing } from './rays'

/** Where a photon meets the ring, after a path of what length. */
@unmanaged export class Arrival {
  x: f32
  y: f32
  z: f32
  pathMm: f32
  weight: f32
}
export const ARRIVAL_BYTES = 20

const MOST_SCATTERINGS = 4
/** Each further scattering is followed with this chance. */
const GOING_ON: f32 = 0.35
/** Twice the Klein-Nishina cross-section at 511 keV, over the square of the electron's radius. */
const CROSS_SECTION: f32 = 7.2168
const TURN: f32 = 6.2831853

@inline function ofEnergy(energy: f32, column: usize): f32 {
  return load<f32>(plan.energyTable + 8 * <usize>(energy * plan.energySteps + 0.5) + column * 4)
}

/** The chance per steradian of this turn, for each unit of the map's integral. */
@inline function kleinNishina(kept: f32, cosine: f32): f32 {
  return (kept * (kept * kept + 1 - kept * (1 - cosine * cosine))) / CROSS_SECTION
}

/** Writes the arrivals of a photon that scatters at least once from `to` on, and returns their end. */
export function scatterPhoton(x: f32, y: f32, z: f32, u: f32, v: f32, w: f32, tries: i32, to: usize): usize {
  let energy: f32 = 1, weight: f32 = 1, pathMm: f32 = 0
  for (let order = 0; order < MOST_SCATTERINGS; order++) {
    const whole = depthAlong(x, y, z, u, v, w)
    if (whole < 1e-4) break
    const depth = whole * uniform(), distance = distanceAt(depth)
    weight *= whole * decay(depth * ofEnergy(energy, 1))
    x += distance * u; y += distance * v; z += distance * w; pathMm += distance
    if (x * x + y * y > plan.radius * plan.radius) break

    // A wider turn leaves too little energy. In the plane, the tangent of half the turn is drawn from a triangle.
    const leastCosine = max<f32>(-0.9, 1 - (1 / plan.leastEnergy - 1 / energy))
    const widest: f32 = 1.15 * sqrt<f32>((1 - leastCosine) / (1 + leastCosine)), flat = sqrt<f32>(max<f32>(u * u + v * v, 1e-12))
    for (let attempt = 0; attempt < tries; attempt++) {
      const drawn = uniform() - uniform(), t = widest * drawn
      const c: f32 = (1 - t * t) / (1 + t * t), s: f32 = (2 * t) / (1 + t * t)
      const towardsX = (u * c - v * s) / flat, towardsY = (u * s + v * c) / flat
      const reach = toRing(x, y, towardsX, towardsY), ringZ = plan.halfLength * (2 * uniform() - 1)
      const length = sqrt<f32>(reach * reach + (ringZ - z) * (ringZ - z)), level = reach / length, climb = (ringZ - z) / length
      const cosine = min<f32>(1, level * flat * c + climb * w)
      if (cosine < leastCosine) continue
      const kept: f32 = 1 / (1 + energy * (1 - cosine))
      const steradians: f32 = (4 * plan.halfLength * level * level * widest) / (length * (1 - abs(drawn)) * (1 + t * t))
      const leaving = depthAlong(x, y, z, level * towardsX, level * towardsY, climb) * ofEnergy(energy * kept, 1)
      const arrival = changetype<Arrival>(to)
      arrival.x = x + reach * towardsX; arrival.y = y + reach * towardsY; arrival.z = ringZ; arrival.pathMm = pathMm + length
      arrival.weight = (weight * kleinNishina(kept, cosine) * steradians * ofEnergy(energy * kept, 0) * decay(leaving)) / <f32>tries
      to += ARRIVAL_BYTES
    }

    if (uniform() > GOING_ON) break
    // Gentle turns keep most energy, so they are drawn more often.
    const share: f32 = 1 - sqrt<f32>(uniform()), cosine: f32 = 1 - share * (1 - leastCosine), sine = sqrt<f32>(1 - cosine * cosine)
    const kept: f32 = 1 / (1 + energy * (1 - cosine))
    weight *= (kleinNishina(kept, cosine) * TURN * (1 - leastCosine)) / (2 * (1 - share) * GOING_ON)
    energy *= kept
    drawAzimuth()
    const up = (sine * azimuthX) / flat, across = (sine * azimuthY) / flat, nextU = u * (cosine - w * up) - v * across
    v = v * (cosine - w * up) + u * across
    u = nextU
    w = w * cosine + flat * flat * up
    tries = 1
  }
  return to
}
