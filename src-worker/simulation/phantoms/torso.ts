import { dot, type Vec3 } from '../../../src-shared/scan/volume'
import { type Material, type Part, partsOf, type Phantom, WATER_MU_PER_CM } from './phantom'
import { cylinder, ellipsoid, intersection, slab, type Solid, sphere, union, without, zBetween } from './solids'

const soft = (activity: number): Material => ({ activity, muPerCm: WATER_MU_PER_CM })
const FAT: Material = { activity: 0.4, muPerCm: 0.088 }
const LUNG: Material = { activity: 0.4, muPerCm: 0.027 }
const AIR: Material = { activity: 0, muPerCm: 0 }
const BLOOD: Material = { activity: 2, muPerCm: 0.1, isBlood: true }
const MYOCARDIUM: Material = { activity: 7, muPerCm: 0.1 }
const LIVER: Material = { activity: 2.8, muPerCm: 0.101 }
const BONE: Material = { activity: 1.2, muPerCm: 0.14 }
const MARROW: Material = { activity: 2.2, muPerCm: 0.115 }

const BOTTOM_MM = -260
const TOP_MM = 200
const VERTEBRA_PITCH_MM = 27
/** Shares of the diaphragm's travel. */
const HEART_TRAVEL = 0.6
const KIDNEY_TRAVEL = 0.5
const MID_LUNG_TRAVEL = 0.6
const UPPER_LUNG_TRAVEL = 0.3

/**
 * An adult chest and upper abdomen with FDG-like uptake, arms up: 344 mm wide, 232 mm deep and 460 mm long.
 * Breathing in lowers the diaphragm by `inhaleMm`, and the organs with it. The ribs and the skin stay.
 */
export function torsoPhantom(inhaleMm = 0): Phantom {
  return {
    radiusMm: 172,
    scanLengthMm: 188,
    inhaled: torsoPhantom,
    // In the atria, the liver and the larger lesion in the lungs.
    probes: [
      union(ellipsoid([6, 4, 18], [19, 10, 14]), ellipsoid([-22, -22, 4], [13, 16, 20])),
      liverCore(),
      sphere([-88, 24, 0], 12),
    ],
    parts: [
      ...partsOf(FAT, trunk(0)),
      ...partsOf(soft(1), trunk(11)),
      ...partsOf(LUNG, lungs(inhaleMm)),
      ...abdomen(inhaleMm),
      ...heartAndVessels(HEART_TRAVEL * inhaleMm),
      ...partsOf(AIR, intersection(cylinder(-3, 6, 8), zBetween(72, TOP_MM))),
      ...ribs(),
      ...spine(),
      ...lesions(inhaleMm),
    ],
  }
}

function onBothSides(solidOn: (side: -1 | 1) => Solid): Solid {
  return union(solidOn(-1), solidOn(1))
}

function trunk(depthMm: number): Solid {
  const outline = union(
    ellipsoid([0, 0, 10], [156 - depthMm, 116 - depthMm, 680]),
    onBothSides((side) => ellipsoid([52 * side, 4, 10], [119.5 - depthMm, 110 - depthMm, 680])),
  )
  return intersection(outline, zBetween(BOTTOM_MM, TOP_MM))
}

/** What lies `depthMm` or more beneath the outside of the ribs. */
function cage(depthMm: number): Solid {
  return onBothSides((side) => ellipsoid([46 * side, 3, -40], [102 - depthMm, 93 - depthMm, 225 - depthMm]))
}

function lungs(inhaleMm: number): Solid {
  return without(
    intersection(cage(10), zBetween(-120 - inhaleMm, TOP_MM)),
    ellipsoid([3, -8, 20], [27, 105, 400]),
    cylinder(0, 66, 27, 42),
    ellipsoid([20, -30, -4 - HEART_TRAVEL * inhaleMm], [68, 54, 66]),
    ellipsoid([-52, -4, -140 - inhaleMm], [108, 104, 108]),
    ellipsoid([58, -4, -158 - inhaleMm], [104, 102, 108]),
  )
}

function abdomen(inhaleMm: number): Part[] {
  const lobes = union(
    ellipsoid([-58, -4, -112 - inhaleMm], [84, 80, 76]),
    ellipsoid([5, -42, -98 - inhaleMm], [66, 34, 34]),
  )
  const kidney = (halfAxesMm: Vec3, xMm: number): Solid =>
    onBothSides((side) => ellipsoid([xMm * side, 42, -200 + 6 * side - KIDNEY_TRAVEL * inhaleMm], halfAxesMm))
  return [
    ...partsOf(LIVER, without(intersection(lobes, cage(12)), cylinder(4, 58, 34, 40))),
    ...partsOf(soft(2.3), intersection(ellipsoid([102, 36, -122 - inhaleMm], [28, 40, 46]), cage(12))),
    ...partsOf(soft(1.8), ellipsoid([66, -22, -116 - inhaleMm], [36, 34, 46])),
    ...partsOf(soft(0.3), ellipsoid([66, -22, -116 - inhaleMm], [29, 27, 39])),
    ...partsOf(soft(3.5), kidney([26, 23, 48], 64)),
    ...partsOf(soft(6), kidney([10, 8, 18], 56)),
  ]
}

/** Its top, which a ring scanner sees, clear of its edge and its lesion. */
function liverCore(): Solid {
  return without(intersection(ellipsoid([-58, -4, -112], [76, 72, 68]), zBetween(-68, 0)), sphere([-72, -14, -76], 38))
}

function heartAndVessels(dropMm: number): Part[] {
  // The long axis points to the apex: to the left, forwards and down.
  const [turn, dip] = [0.75, 0.3]
  const axes: Vec3[] = [
    [Math.cos(turn) * Math.cos(dip), -Math.sin(turn) * Math.cos(dip), -Math.sin(dip)],
    [Math.sin(turn), Math.cos(turn), 0],
    [Math.cos(turn) * Math.sin(dip), -Math.sin(turn) * Math.sin(dip), Math.cos(dip)],
  ]
  const centreMm: Vec3 = [38, -28, 0 - dropMm]
  const belowValves = slab(axes[0], dot(axes[0], centreMm) - 28, Infinity)
  const rightVentricle = (wallMm: number): Solid =>
    ellipsoid([10, -48, -3 - dropMm], [42 - wallMm, 28 - wallMm, 32 - wallMm], axes)
  return [
    ...partsOf(soft(2.8), rightVentricle(0)),
    ...partsOf(
      BLOOD,
      rightVentricle(4),
      ellipsoid([-22, -22, 4 - dropMm], [21, 24, 28]),
      ellipsoid([6, 4, 18 - dropMm], [27, 18, 22]),
      intersection(cylinder(-6, -28, 15), zBetween(20 - dropMm, 96)),
      ellipsoid(
        [9, 4, 96],
        [14, 54, 15],
        [
          [0.92, -0.392, 0],
          [0.392, 0.92, 0],
          [0, 0, 1],
        ],
      ),
      intersection(cylinder(24, 36, 12), zBetween(BOTTOM_MM, 96)),
    ),
    ...partsOf(MYOCARDIUM, intersection(ellipsoid(centreMm, [52, 33, 33], axes), belowValves)),
    ...partsOf(BLOOD, ellipsoid(centreMm, [42, 22, 22], axes)),
  ]
}

function ribs(): Part[] {
  const wall = without(cage(0), cage(8))
  // Ribs fall from back to front, and give way to cartilage before the sternum.
  const slope = 0.4
  const bony = without(wall, cylinder(0, -90, 42, 45))
  const pairs = Array.from({ length: 11 }, (_, pair) => {
    const zMm = 144 - pair * VERTEBRA_PITCH_MM
    return intersection(slab([0, -slope, 1], zMm - 7, zMm + 7), bony, zBetween(zMm - 50, zMm + 50))
  })
  const sternum = (depthMm: number): Solid =>
    ellipsoid(
      [0, -86, 45],
      [17 - depthMm, 7 - depthMm, 95 - depthMm],
      [
        [1, 0, 0],
        [0, 0.995, -0.1],
        [0, 0.1, 0.995],
      ],
    )
  return [...partsOf(BONE, ...pairs, sternum(0)), ...partsOf(MARROW, sternum(2.5))]
}

function spine(): Part[] {
  const whole = zBetween(BOTTOM_MM, TOP_MM)
  const bone = union(cylinder(0, 54, 18, 16), cylinder(0, 77, 13, 12), cylinder(0, 81, 29, 5), cylinder(0, 92, 4, 11))
  const vertebrae = Array.from({ length: 17 }, (_, level) => {
    const zMm = (level - 9) * VERTEBRA_PITCH_MM
    return [
      ...partsOf(BONE, intersection(bone, zBetween(zMm - 11, zMm + 11))),
      ...partsOf(MARROW, intersection(cylinder(0, 54, 15, 13), zBetween(zMm - 9, zMm + 9))),
    ]
  })
  return [
    ...partsOf({ activity: 0.6, muPerCm: 0.102 }, intersection(cylinder(0, 54, 18, 16), whole)),
    ...vertebrae.flat(),
    ...partsOf(soft(1.2), intersection(cylinder(0, 77, 7), whole)),
  ]
}

/** One in each lung, one in the liver, and a mediastinal node. */
function lesions(inhaleMm: number): Part[] {
  return [
    ...partsOf(soft(8), sphere([-88, 24, 0 - MID_LUNG_TRAVEL * inhaleMm], 20), sphere([-72, -14, -76 - inhaleMm], 22)),
    ...partsOf(soft(6), sphere([82, 30, 56 - UPPER_LUNG_TRAVEL * inhaleMm], 10), sphere([-16, -4, 56], 12)),
  ]
}
