// Line integrals of the map, from evenly spaced samples with a random start.
import { uniform } from './numbers'
import * as plan from './plan'

const STEP_MM: f32 = 14
/** A ray along the axis would never leave the body. */
const LONGEST_MM: f32 = 700

let sampleMm: f32 = 0
let samples: i32 = 0

@inline function toWall(at: f32, direction: f32, corner: f32, width: f32): f32 {
  return (direction > 0 ? corner + width - at : at - corner) / max<f32>(abs(direction), 1e-6)
}

@inline function indices(position: v128, size: i32): v128 {
  return f32x4.pmin(f32x4.pmax(f32x4.floor(position), f32x4.splat(0)), f32x4.splat(<f32>(size - 1)))
}

/** The integral from a point inside the map to its wall. `distanceAt` can then say where a part of it is reached. */
export function depthAlong(x: f32, y: f32, z: f32, u: f32, v: f32, w: f32): f32 {
  const length = max<f32>(0, min(LONGEST_MM, min(
    toWall(x, u, plan.cornerX, plan.voxelX * <f32>plan.sizeX), toWall(y, v, plan.cornerY, plan.voxelY * <f32>plan.sizeY),
  )))
  samples = 4 * (1 + <i32>(length / (4 * STEP_MM)))
  const step = (sampleMm = length / <f32>samples)
  const x0 = f32x4.splat((x - plan.cornerX) / plan.voxelX), dx = f32x4.splat((u * step) / plan.voxelX)
  const y0 = f32x4.splat((y - plan.cornerY) / plan.voxelY), dy = f32x4.splat((v * step) / plan.voxelY)
  const z0 = f32x4.splat((z - plan.cornerZ) / plan.voxelZ), dz = f32x4.splat((w * step) / plan.voxelZ)
  const sizeX = plan.sizeX, sizeY = plan.sizeY, sizeZ = plan.sizeZ, mu = plan.mu
  let k = f32x4.add(f32x4(0, 1, 2, 3), f32x4.splat(uniform())), sum: f32 = 0
  for (let to = plan.depths, end = to + samples * 4; to < end; to += 16) {
    const row = f32x4.add(
      f32x4.mul(indices(f32x4.add(z0, f32x4.mul(k, dz)), sizeZ), f32x4.splat(<f32>sizeY)),
      indices(f32x4.add(y0, f32x4.mul(k, dy)), sizeY),
    )
    const voxel = f32x4.add(f32x4.mul(row, f32x4.splat(<f32>sizeX)), indices(f32x4.add(x0, f32x4.mul(k, dx)), sizeX))
    // Below 2^23, adding 2^23 leaves a whole float's value in its last bits.
    const at = i32x4.shl(v128.and(f32x4.add(voxel, f32x4.splat(8388608)), i32x4.splat(0x7fffff)), 2)
    store<f32>(to, (sum += load<f32>(mu + i32x4.extract_lane(at, 0))))
    store<f32>(to, (sum += load<f32>(mu + i32x4.extract_lane(at, 1))), 4)
    store<f32>(to, (sum += load<f32>(mu + i32x4.extract_lane(at, 2))), 8)
    store<f32>(to, (sum += load<f32>(mu + i32x4.extract_lane(at, 3))), 12)
    k = f32x4.add(k, f32x4.splat(4))
  }
  return sum * step
}

/** How far along the last ray its integral reaches `depth`. */
export function distanceAt(depth: f32): f32 {
  const wanted = depth / sampleMm
  let k = 0, before: f32 = 0
  while (k < samples - 1 && load<f32>(plan.depths + k * 4) < wanted) before = load<f32>(plan.depths + k++ * 4)
  return sampleMm * (<f32>k + min<f32>(1, (wanted - before) / max<f32>(load<f32>(plan.depths + k * 4) - before, 1e-12)))
}

/** The distance to the ring, in the plane, along the unit vector (u, v). */
@inline export function toRing(x: f32, y: f32, u: f32, v: f32): f32 {
  const along = x * u + y * v
  return sqrt<f32>(max<f32>(1, along * along + plan.radius * plan.radius - x * x - y * y)) - along
}
