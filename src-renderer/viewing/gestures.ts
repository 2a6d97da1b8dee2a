// What the pointer and the keys do in a cell. All of it changes the shared view, so every cell follows.
import type { PictureName } from '../../src-shared/results/snapshot'
import { vec3, type Vec3 } from '../../src-shared/scan/volume'
import { useColumns } from '../stores/columns'
import { useMeasures } from '../stores/measures'
import { type Look, useScenes } from '../stores/scenes'
import { useView } from '../stores/view'
import { distanceMm } from '../../src-shared/measure/profile'
import { flatten, lift, type Orientation, ORIENTATIONS, type Point } from '../../src-shared/pictures/plane'
import type { Scene } from './scene'
import type { Tool } from './view-state'

export interface Target {
  picture: PictureName
  orientation: Orientation
  look: Look
}

export interface Drag {
  /** `moved` is how far the pointer has come since the start, in pixels. */
  move(point: Point, moved: Point): void
  end?(): Promise<void>
}

const DEFAULT_RADIUS_VOXELS = 3
const PIXELS_PER_DOUBLING = 150

function setPan({ picture, orientation }: Target, pan: Point): void {
  const { saved } = useView()
  if (picture === 'sinogram') saved.sinogramPan = pan
  else saved.panMm = lift(pan, orientation, saved.panMm)
}

export function moveCursor({ picture, orientation }: Target, [u, v]: Point): void {
  const columns = useColumns()
  const inside = (at: number): number => Math.max(0, Math.min(0.9999, at))
  if (picture === 'sinogram') useView().saved.sinogramCursor = [inside(u), inside(v)]
  else columns.cursorMm = lift([u, v], orientation, columns.cursorMm)
}

export function stepSlice({ picture, orientation }: Pick<Target, 'picture' | 'orientation'>, steps: number): void {
  const columns = useColumns()
  const normal = picture === 'sinogram' ? 2 : ORIENTATIONS[orientation].normal
  columns.cursorMm = vec3((c) => columns.cursorMm[c] + (c === normal ? steps * (columns.grid?.spacingMm[c] ?? 0) : 0))
}

/** Keeps `fixed` where it is on the screen. */
export function zoomBy(target: Target, { frame, pan, zoom }: Scene, factor: number, fixed: Point): void {
  const next = Math.max(0.5, Math.min(40, zoom * factor))
  const middle = [frame.left + frame.width / 2, frame.top + frame.height / 2]
  const panned = (axis: number): number =>
    fixed[axis] + ((middle[axis] + pan[axis] - fixed[axis]) * zoom) / next - middle[axis]
  setPan(target, [panned(0), panned(1)])
  useView().saved[target.picture === 'sinogram' ? 'sinogramZoom' : 'zoom'] = next
}

function windowDrag({ picture, look }: Target): Drag {
  const scenes = useScenes()
  const [low, high] = scenes.scaleOf(picture, look).window
  const rounded = (value: number): number => Number(value.toPrecision(3))
  return {
    move(_, [right, down]) {
      const width = (high - low) * 2 ** (down / PIXELS_PER_DOUBLING)
      const start =
        look !== 'values'
          ? -width / 2
          : low + (Math.abs(right) > 20 ? ((right - Math.sign(right) * 20) / 400) * (high - low) : 0)
      scenes.setWindow(picture, look, [rounded(start), rounded(start + width)])
    },
  }
}

function measureDrag(tool: 'line' | 'region', orientation: Orientation, start: Point): Drag {
  const [columns, measures] = [useColumns(), useMeasures()]
  const inPatient = (point: Point): Vec3 => lift(point, orientation, columns.cursorMm)
  const [startMm, voxelMm] = [inPatient(start), columns.grid?.spacingMm[0] ?? 1]
  if (tool === 'line') {
    return {
      move: (point) =>
        distanceMm(startMm, inPatient(point)) > voxelMm && (measures.now.line = [startMm, inPatient(point)]),
      end: measures.save,
    }
  }
  const grabbed = measures.now.regions.find(({ centreMm, radiusMm }) => distanceMm(centreMm, startMm) < radiusMm / 2)
  if (grabbed) {
    const { centreMm } = grabbed
    return {
      move: (point) => (grabbed.centreMm = vec3((c) => centreMm[c] + inPatient(point)[c] - startMm[c])),
      end: measures.save,
    }
  }
  const region = measures.addRegion(startMm, Number((DEFAULT_RADIUS_VOXELS * voxelMm).toFixed(1)))
  return {
    move(point) {
      const radiusMm = distanceMm(startMm, inPatient(point))
      if (radiusMm > voxelMm) region.radiusMm = Number(radiusMm.toFixed(1))
    },
    end: measures.save,
  }
}

export function startDrag(tool: Tool, target: Target, { pan }: Scene, pixelsPerUnit: number, start: Point): Drag {
  if (tool === 'window') return windowDrag(target)
  if (tool === 'pan') {
    return {
      move: (_, [right, down]) => setPan(target, [pan[0] - right / pixelsPerUnit, pan[1] - down / pixelsPerUnit]),
    }
  }
  if (tool !== 'crosshair' && target.picture !== 'sinogram') return measureDrag(tool, target.orientation, start)
  moveCursor(target, start)
  return { move: (point) => moveCursor(target, point) }
}

const ARROWS: Record<string, Point> = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }
let lineStart: Point | undefined

/** Returns whether the key means anything here. */
export function pressKey(
  { key, shiftKey }: KeyboardEvent,
  target: Target,
  scene: Scene,
  pixelsPerUnit: number,
): boolean {
  const [view, columns] = [useView(), useColumns()]
  const [{ tool }, arrow, plane] = [view, ARROWS[key], scene.layers[0]?.plane]
  const cursor =
    target.picture === 'sinogram' ? view.saved.sinogramCursor : flatten(columns.cursorMm, target.orientation)
  const steps = shiftKey ? 10 : 1
  view.hover = {}
  if (arrow && (tool === 'pan' || tool === 'window')) {
    startDrag(tool, target, scene, pixelsPerUnit, cursor).move(cursor, [30 * arrow[0], 30 * arrow[1]])
  } else if (arrow && plane) {
    const { box, columns: across, rows } = plane
    moveCursor(target, [
      cursor[0] + (steps * arrow[0] * box.width) / across,
      cursor[1] + (steps * arrow[1] * box.height) / rows,
    ])
  } else if (key === 'PageUp' || key === 'PageDown') stepSlice(target, key === 'PageUp' ? steps : -steps)
  else if (key === '+' || key === '=' || key === '-') zoomBy(target, scene, key === '-' ? 0.8 : 1.25, cursor)
  else if (key === 'Enter' && tool === 'line' && !lineStart) lineStart = cursor
  else if (key === 'Enter' && (tool === 'line' || tool === 'region')) {
    const drag = startDrag(tool, target, scene, pixelsPerUnit, (tool === 'line' && lineStart) || cursor)
    lineStart = undefined
    drag.move(cursor, [0, 0])
    void drag.end?.()
  } else return false
  return true
}
