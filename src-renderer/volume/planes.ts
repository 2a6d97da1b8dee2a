import { centreOf, type Grid, indexAt, LPS_AXES, vec3, type Vec3, type Volume } from '../../src-shared/scan/volume'
import { clamp, halfExtentMm, type Point, project, type View } from './orbit'

export type Mode = 'planes' | 'mip' | 'both'

export interface Scene {
  volume: Volume
  window: readonly [low: number, high: number]
  palette: Uint8ClampedArray
  /** A map on the volume's voxels, over which the planes show it with up to this opacity. */
  under?: Pick<Scene, 'volume' | 'window' | 'palette'> & { opacity: number }
  cursorMm: Vec3
  mode: Mode
  view: View
  /** A plane is known by the axis of its normal. */
  highlightedPlane: number | undefined
}

/** Sagittal, coronal, axial. */
export const PLANE_COLOURS = ['#ff8f6e', '#5fd39a', '#6ea8ff'] as const

/** A plane fades in between these distances from the empty level, as fractions of the window. */
export const FADE = [0.004, 0.03] as const

const GRAB_PIXELS = 6

/** 0 at the bottom of the window and 1 at its top. */
export function levelOf(value: number, low: number, high: number): number {
  return (value - low) / (high - low || Number.MIN_VALUE)
}

/** Zero is empty, even in the middle of the window of a difference image. */
export function emptyLevel(window: Scene['window']): number {
  return clamp(levelOf(0, ...window), 0, 1)
}

/** Where the planes cross, from the centre of the volume, kept within the outermost voxel centres. */
export function crossingMm(grid: Grid, cursorMm: Vec3): Vec3 {
  const centre = centreOf(grid)
  return vec3((axis) => {
    const reach = centre[axis] - grid.originMm[axis]
    return clamp(cursorMm[axis] - centre[axis], -reach, reach)
  })
}

/** The four corners of a plane, in order around it. */
export function frameOf({ volume, cursorMm, view }: Scene, plane: number): Point[] {
  const half = halfExtentMm(volume.grid)
  const crossing = crossingMm(volume.grid, cursorMm)
  const corner = (first: number, second: number) =>
    vec3((axis) => (axis === plane ? crossing[axis] : half[axis] * (axis === (plane + 1) % 3 ? first : second)))
  return [corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1)].map((mm) => project(view, mm))
}

function distanceToSegment([x, y]: Point, [x0, y0]: Point, [x1, y1]: Point): number {
  const [dx, dy] = [x1 - x0, y1 - y0]
  const along = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1)
  return Math.hypot(x - x0 - along * dx, y - y0 - along * dy)
}

function distanceToFrame(scene: Scene, plane: number, point: Point): number {
  const corners = frameOf(scene, plane)
  return Math.min(...corners.map((corner, i) => distanceToSegment(point, corner, corners[(i + 1) % 4])))
}

/** How far away a plane is under a point: infinitely, where it is missed or see-through. */
function depthOf({ volume: { grid, values }, window, cursorMm, view }: Scene, plane: number, [x, y]: Point): number {
  const start = vec3((axis) => (x * view.right[axis] - y * view.up[axis]) / view.pixelsPerMm)
  const depthMm = (start[plane] - crossingMm(grid, cursorMm)[plane]) / view.towardViewer[plane]
  const centre = centreOf(grid)
  const hitMm = vec3((axis) => centre[axis] + start[axis] - depthMm * view.towardViewer[axis])
  const index = indexAt(grid, hitMm).map(Math.round)
  if (!index.every((at, axis) => at >= 0 && at < grid.size[axis])) return Infinity
  const value = values[(index[2] * grid.size[1] + index[1]) * grid.size[0] + index[0]]
  const level = clamp(levelOf(value, ...window), 0, 1)
  return Math.abs(level - emptyLevel(window)) > (FADE[0] + FADE[1]) / 2 ? depthMm : Infinity
}

function smallestBelow(limit: number, measure: (plane: number) => number): number | undefined {
  const measures = vec3(measure)
  const smallest = Math.min(...measures)
  return smallest < limit ? measures.indexOf(smallest) : undefined
}

/** A plane is held by its frame or its picture. Its see-through parts count as background. */
export function planeAt(scene: Scene, point: Point): number | undefined {
  if (scene.mode === 'mip') return undefined
  return (
    smallestBelow(GRAB_PIXELS, (plane) => distanceToFrame(scene, plane, point)) ??
    smallestBelow(Infinity, (plane) => depthOf(scene, plane, point))
  )
}

/** The cursor after a plane of `scene` has been dragged by some pixels. */
export function draggedCursor({ volume: { grid }, cursorMm, view }: Scene, plane: number, [dx, dy]: Point): Vec3 {
  const normal = project(view, LPS_AXES[plane])
  // Seen face on, a normal has no direction on the screen: dragging down then pulls the plane closer.
  const faceOn = Math.hypot(...normal) < 0.2 * view.pixelsPerMm
  const [nx, ny] = faceOn ? [0, Math.sign(view.towardViewer[plane]) * view.pixelsPerMm] : normal
  const centre = centreOf(grid)
  const movedMm = crossingMm(grid, cursorMm)[plane] + (dx * nx + dy * ny) / (nx * nx + ny * ny)
  const reach = centre[plane] - grid.originMm[plane]
  return vec3((axis) => (axis === plane ? centre[axis] + clamp(movedMm, -reach, reach) : cursorMm[axis]))
}
