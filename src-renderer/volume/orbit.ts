import { dot, type Grid, vec3, type Vec3 } from '../../src-shared/scan/volume'

/** CSS pixels from the centre of the view, with y down. */
export type Point = readonly [x: number, y: number]

/** At azimuth 0 the viewer faces the patient, and at 90 stands on the patient's left. */
export interface Orbit {
  azimuthDeg: number
  elevationDeg: number
  zoom: number
}

/** An orthographic camera aimed at the centre of the volume. Directions are LPS unit vectors. */
export interface View {
  right: Vec3
  up: Vec3
  towardViewer: Vec3
  pixelsPerMm: number
}

export const HOME: Orbit = { azimuthDeg: 28, elevationDeg: 22, zoom: 1 }

const RADIANS_PER_DEGREE = Math.PI / 180

export function clamp(value: number, low: number, high: number): number {
  return Math.min(high, Math.max(low, value))
}

/** Turns the patient as a hand would, moving to the right and down. */
export function turned(orbit: Orbit, rightDeg: number, downDeg: number): Orbit {
  return {
    ...orbit,
    azimuthDeg: orbit.azimuthDeg - rightDeg,
    elevationDeg: clamp(orbit.elevationDeg + downDeg, -90, 90),
  }
}

export function zoomed(orbit: Orbit, factor: number): Orbit {
  return { ...orbit, zoom: clamp(orbit.zoom * factor, 0.4, 12) }
}

export function halfExtentMm({ size, spacingMm }: Grid): Vec3 {
  return vec3((axis) => (size[axis] * spacingMm[axis]) / 2)
}

export function viewOf(orbit: Orbit, grid: Grid, width: number, height: number): View {
  const azimuth = orbit.azimuthDeg * RADIANS_PER_DEGREE
  const elevation = orbit.elevationDeg * RADIANS_PER_DEGREE
  const [sin, cos] = [Math.sin(azimuth), Math.cos(azimuth)]

  // The fit ignores the present angles, so that the patient keeps one size while turning.
  const [x, y, z] = halfExtentMm(grid)
  const radiusMm = Math.hypot(x, y)
  const tilt = HOME.elevationDeg * RADIANS_PER_DEGREE
  const halfHeightMm = Math.max(x, y, z * Math.cos(tilt) + radiusMm * Math.sin(tilt))
  return {
    right: [cos, sin, 0],
    up: [-sin * Math.sin(elevation), cos * Math.sin(elevation), Math.cos(elevation)],
    towardViewer: [sin * Math.cos(elevation), -cos * Math.cos(elevation), Math.sin(elevation)],
    pixelsPerMm: 0.48 * orbit.zoom * Math.min(width / radiusMm, height / halfHeightMm),
  }
}

export function project({ right, up, pixelsPerMm }: View, fromCentreMm: Vec3): Point {
  return [dot(fromCentreMm, right) * pixelsPerMm, -dot(fromCentreMm, up) * pixelsPerMm]
}
