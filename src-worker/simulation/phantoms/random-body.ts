// Bodies of other sizes, builds and uptakes than the fixed phantoms, to measure methods on.
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64'
import type { RandomGenerator } from 'pure-rand/types/RandomGenerator'
import type { Vec3 } from '../../../src-shared/scan/volume'
import { type Material, type Part, partsOf, type Phantom } from './phantom'
import { cylinder, ellipsoid, intersection, slab, type Solid, sphere, union, without, zBetween } from './solids'

export const BODY_KINDS = ['chest', 'abdomen', 'legs', 'head'] as const
export type BodyKind = (typeof BODY_KINDS)[number]
type Between = (low: number, high: number) => number

interface Tissues {
  fat: Material
  lean(activity: number): Material
  bone: Material
  marrow: Material
}

const LENGTH = zBetween(-150, 150)
const sides = [-1, 1]

/** Fat around muscle around a bone. */
function limb(between: Between, tissues: Tissues, x: number, y: number, radius: number): Part[] {
  const [fatMm, squash] = [between(0.08, 0.3) * radius, between(0.88, 1)]
  const round = (r: number): Solid => ellipsoid([x, y + (1 - squash) * radius, 150], [r, r * squash, 900])
  const boneY = y + between(-0.15, 0.15) * radius
  return [
    ...partsOf(tissues.fat, intersection(round(radius), LENGTH)),
    ...partsOf(tissues.lean(between(0.7, 1.2)), intersection(round(radius - fatMm), LENGTH)),
    ...partsOf({ ...tissues.bone, muPerCm: between(0.15, 0.17) }, cylinder(x, boneY, 0.1 * radius + 7)),
    ...partsOf({ ...tissues.marrow, muPerCm: 0.095 }, cylinder(x, boneY, 0.05 * radius + 3)),
  ]
}

function chestOrgans(between: Between, tissues: Tissues, a: number, b: number): Part[] {
  const cage = (depth: number): Solid =>
    union(...sides.map((side) => ellipsoid([0.33 * a * side, 0, -40], [0.67 * a - depth, b - depth, 260])))
  const heart: Vec3 = [between(0.1, 0.25) * a, -0.3 * b, between(-30, 20)]
  const size = between(0.8, 1.15) * Math.sqrt(a / 135)
  const around = (share: number): Solid => ellipsoid(heart, [62 * size * share, 48 * size * share, 58 * size * share])
  const ventricle = (wall: number): Solid =>
    ellipsoid([heart[0] + 14, heart[1], heart[2]], [42 * size - wall, 32 * size - wall, 40 * size - wall])
  const dome = ellipsoid([-0.35 * a, 0, between(-150, -90)], [0.7 * a, b, 100])
  const lungs = without(cage(9), cylinder(0, 0, between(16, 28), b), around(1.05), dome)
  const ribs = Array.from({ length: 12 }, (_, n) =>
    intersection(slab([0, -0.4, 1], 27 * n - 160, 27 * n - 146), without(cage(0), cage(7))),
  )
  return [
    ...partsOf({ activity: between(0.3, 0.8), muPerCm: between(0.018, 0.04) }, lungs),
    ...partsOf(tissues.lean(between(2, 4)), intersection(dome, cage(10))),
    ...partsOf(tissues.fat, around(1.04)),
    ...partsOf(tissues.lean(between(1.6, 2.6)), around(0.95), cylinder(22, 0.3 * b, 12)),
    ...partsOf(tissues.lean(between(2, 12)), without(ventricle(0), ventricle(10))),
    ...partsOf(tissues.bone, ...ribs),
  ]
}

function abdomenOrgans(between: Between, tissues: Tissues, a: number, b: number): Part[] {
  const cavity = cylinder(0, -0.12 * b, a - 6, 0.8 * b)
  const inside = (solid: Solid): Solid => intersection(solid, cavity)
  const loop = (radius: number): Solid =>
    inside(
      ellipsoid(
        [between(-0.8, 0.8) * a, between(-0.8, 0.2) * b, between(-70, 70)],
        [radius * between(1, 2), radius, radius * between(1, 4)],
      ),
    )
  const many = (count: number, make: () => Part[]): Part[] => Array.from({ length: Math.round(count) }, make).flat()
  return [
    ...partsOf(tissues.fat, cavity),
    ...many(between(25, 70), () => partsOf(tissues.lean(between(1, 3)), loop(between(10, 18)))),
    ...many(between(0, 8), () => partsOf({ activity: 0.3, muPerCm: 0.005 }, loop(between(5, 13)))),
    ...partsOf(
      tissues.lean(between(2, 4)),
      inside(ellipsoid([-0.5 * a, -0.1 * b, between(10, 90)], [0.6 * a, 0.8 * b, 90])),
    ),
    ...partsOf(
      tissues.lean(between(3, 9)),
      ...sides.map((side) => ellipsoid([0.48 * a * side, 0.38 * b, between(-50, 10)], [25, 22, 50])),
    ),
    ...partsOf(tissues.lean(1), ...sides.map((side) => cylinder(38 * side, 0.45 * b, 15))),
  ]
}

interface Build {
  parts: Part[]
  halfWidthMm: number
  halfDepthMm: number
}

function trunk(between: Between, tissues: Tissues, kind: BodyKind): Build {
  const halfWidthMm = between(125, 205)
  const halfDepthMm = halfWidthMm * between(0.6, 0.75)
  const [fatMm, wallMm] = [between(0.03, 0.16) * halfWidthMm, between(8, 18)]
  const outline = (depth: number): Solid =>
    intersection(
      union(
        ...sides.map((side) =>
          ellipsoid([0.2 * halfWidthMm * side, 0, 0], [0.8 * halfWidthMm - depth, halfDepthMm - depth, 800]),
        ),
      ),
      LENGTH,
    )
  const [a, b] = [halfWidthMm - fatMm - wallMm, halfDepthMm - fatMm - wallMm]
  const armMm = between(0, 1) < 0.35 ? between(32, 46) : 0
  return {
    halfWidthMm: halfWidthMm + 2.1 * armMm,
    halfDepthMm,
    parts: [
      ...partsOf(tissues.fat, outline(0)),
      ...partsOf(tissues.lean(1), outline(fatMm)),
      ...(kind === 'chest' ? chestOrgans : abdomenOrgans)(between, tissues, a, b),
      ...partsOf(tissues.bone, cylinder(0, 0.58 * b, 19, 17), cylinder(0, 0.58 * b + 26, 24, 6)),
      ...partsOf(tissues.marrow, cylinder(0, 0.58 * b, 16, 14)),
      ...(armMm
        ? sides.flatMap((side) =>
            limb(between, tissues, side * (halfWidthMm + 1.05 * armMm), 0.25 * halfDepthMm, armMm),
          )
        : []),
    ],
  }
}

function legs(between: Between, tissues: Tissues): Build {
  const [radius, gap] = [between(55, 90), between(4, 35)]
  const parts = sides.flatMap((side) => limb(between, tissues, side * (radius + gap), 0, radius))
  return { parts, halfWidthMm: 2 * radius + gap, halfDepthMm: radius }
}

function head(between: Between, tissues: Tissues): Build {
  const [a, b, skullMm, grey] = [between(70, 84), between(90, 104), between(5, 8), between(5, 10)]
  const shell = (depth: number): Solid =>
    intersection(ellipsoid([0, 0, 0], [a - depth, b - depth, 160 - depth]), LENGTH)
  const parts = [
    ...partsOf({ activity: 1, muPerCm: 0.093 }, shell(0)),
    ...partsOf({ ...tissues.bone, muPerCm: between(0.14, 0.16) }, shell(5)),
    ...partsOf({ activity: grey, muPerCm: 0.0995 }, shell(5 + skullMm)),
    ...partsOf({ activity: grey / 3, muPerCm: 0.0985 }, shell(22 + skullMm)),
    ...partsOf({ activity: grey, muPerCm: 0.0995 }, ...sides.map((side) => sphere([20 * side, -8, 0], 24))),
  ]
  return { parts, halfWidthMm: a, halfDepthMm: b }
}

/** A foam board in a shell, curved up at its sides, beneath a mattress. */
function couch(between: Between, topMm: number, halfWidthMm: number): Part[] {
  const [curveMm, thickMm, shellMm] = [between(500, 1500), between(25, 55), between(1.5, 4)]
  const board = (depth: number): Solid =>
    intersection(
      without(
        cylinder(0, topMm + thickMm - 0.6 * curveMm, 0.6 * curveMm - depth),
        cylinder(0, topMm - curveMm, curveMm + depth),
      ),
      slab([1, 0, 0], depth - halfWidthMm, halfWidthMm - depth),
    )
  return [
    ...partsOf({ activity: 0, muPerCm: between(0.05, 0.11) }, board(0)),
    ...partsOf({ activity: 0, muPerCm: between(0.002, 0.008) }, board(shellMm)),
  ]
}

/** Tissue values are those of CT numbers from -110 HU (fat) to 60 HU (liver). */
export function randomBody(kind: BodyKind, generator: RandomGenerator): Phantom {
  const random = (): number => uniformFloat64(generator)
  const between: Between = (low, high) => low + (high - low) * random()
  const leanMu = between(0.098, 0.1005)
  const tissues: Tissues = {
    fat: { activity: between(0.25, 0.7), muPerCm: between(0.0855, 0.089) },
    lean: (activity) => ({ activity, muPerCm: leanMu + between(-0.001, 0.001) }),
    bone: { activity: between(0.8, 1.5), muPerCm: between(0.12, 0.145) },
    marrow: { activity: between(1.5, 3), muPerCm: between(0.105, 0.115) },
  }
  const { parts, halfWidthMm, halfDepthMm } =
    kind === 'legs' ? legs(between, tissues) : kind === 'head' ? head(between, tissues) : trunk(between, tissues, kind)
  const lesions = Array.from({ length: Math.floor(between(0, 4)) }, () => {
    const lesion = sphere(
      [between(-0.6, 0.6) * halfWidthMm, between(-0.5, 0.5) * halfDepthMm, between(-30, 30)],
      between(10, 35),
    )
    return partsOf(tissues.lean(between(4, 15)), intersection(lesion, parts[0].solid))
  })
  const [couchTopMm, couchHalfMm] = [halfDepthMm + between(12, 25), kind === 'head' ? 100 : between(170, 210)]
  const under = random() < 0.8 ? couch(between, couchTopMm, couchHalfMm) : []
  return {
    // The body comes first, and again after the couch, which it presses into.
    parts: [parts[0], ...under, ...parts, ...lesions.flat()],
    radiusMm: Math.max(
      1.03 * Math.max(halfWidthMm, halfDepthMm),
      under.length > 0 ? Math.hypot(couchHalfMm, couchTopMm + 30) : 0,
    ),
    scanLengthMm: 100,
  }
}
