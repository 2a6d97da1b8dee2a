// Draws one cell, on the screen and in an exported figure alike. It is plain 2D canvas: cells use no WebGL context.
import { coloured, type Layer, overlay } from '../../src-shared/pictures/colouring'
import type { Box, Point } from '../../src-shared/pictures/plane'

export interface Scene {
  /** A second layer has the pixels of the first, and lies over it with up to this opacity. */
  layers: Layer[]
  opacity?: number
  isSmooth?: boolean
  /** Where values are NaN. */
  isHatched?: boolean
  /** What fills the cell at zoom 1. */
  frame: Box
  zoom: number
  pan: Point
  letters?: string
  cursor?: Point
  line?: readonly [Point, Point]
  circles?: { centre: Point; radius: number; name: string }[]
  edges?: [Point, Point][]
}

export interface Camera {
  /** Pixels per unit. */
  scale: number
  toCell(point: Point): Point
  toScene(pixel: Point): Point
}

export const FONT = "'Inter Variable', system-ui, sans-serif"
export const UNDETERMINED = { ground: '#16283f', hatch: '#35557f' }
const MEASURE_COLOUR = '#4fe3c1'

export function cameraOf({ frame, zoom, pan }: Scene, width: number, height: number): Camera {
  const scale = zoom * Math.min(width / frame.width, height / frame.height)
  const centre = [frame.left + frame.width / 2 + pan[0], frame.top + frame.height / 2 + pan[1]]
  return {
    scale,
    toCell: ([u, v]) => [width / 2 + scale * (u - centre[0]), height / 2 + scale * (v - centre[1])],
    toScene: ([x, y]) => [centre[0] + (x - width / 2) / scale, centre[1] + (y - height / 2) / scale],
  }
}

let scratch: OffscreenCanvas | undefined
let hatch: OffscreenCanvas | undefined

function hatchTile(): OffscreenCanvas {
  const tile = new OffscreenCanvas(6, 6)
  const context = tile.getContext('2d') as OffscreenCanvasRenderingContext2D
  context.fillStyle = UNDETERMINED.ground
  context.fillRect(0, 0, 6, 6)
  context.fillStyle = UNDETERMINED.hatch
  for (let n = 0; n < 6; n++) context.fillRect(n, 5 - n, 1, 1)
  return tile
}

function pictureOf([first, second]: Layer[], opacity = 1): OffscreenCanvas {
  const [{ columns: width, rows: height }, rgba] = [first.plane, coloured(first)]
  if (second) overlay(rgba, second, opacity)
  scratch = Object.assign(scratch ?? new OffscreenCanvas(1, 1), { width, height })
  scratch.getContext('2d')?.putImageData(new ImageData(rgba, width, height), 0, 0)
  return scratch
}

function drawMarks(
  context: CanvasRenderingContext2D,
  scene: Scene,
  camera: Camera,
  width: number,
  height: number,
): void {
  const stroke = (colour: string, lineWidth: number, trace: () => void): void => {
    Object.assign(context, { strokeStyle: colour, lineWidth })
    context.beginPath()
    trace()
    context.stroke()
  }
  const segment = (from: Point, to: Point): void => {
    context.moveTo(...from)
    context.lineTo(...to)
  }
  const label = (text: string, x: number, y: number, colour: string): void => {
    Object.assign(context, { fillStyle: colour, strokeStyle: '#000a', lineWidth: 2.5, lineJoin: 'round' })
    context.strokeText(text, x, y)
    context.fillText(text, x, y)
  }
  Object.assign(context, { font: `600 10px ${FONT}`, textAlign: 'center', textBaseline: 'middle' })
  if (scene.cursor) {
    const [x, y] = camera.toCell(scene.cursor)
    stroke('#7fb4ffa0', 1, () => {
      for (const [dx, dy] of [
        [1, 0],
        [-1, 0],
        [0, 1],
        [0, -1],
      ])
        segment([x + 6 * dx, y + 6 * dy], [x + 14 * dx, y + 14 * dy])
    })
  }
  if (scene.line) {
    const [from, to] = scene.line.map(camera.toCell)
    stroke(MEASURE_COLOUR, 1.5, () => segment(from, to))
    stroke(MEASURE_COLOUR, 3, () => context.arc(...from, 1.5, 0, 2 * Math.PI))
  }
  if (scene.edges?.length)
    stroke(`${MEASURE_COLOUR}b0`, 1, () =>
      scene.edges?.forEach(([from, to]) => segment(camera.toCell(from), camera.toCell(to))),
    )
  for (const { centre, radius, name } of scene.circles ?? []) {
    const [x, y] = camera.toCell(centre)
    stroke(MEASURE_COLOUR, 1.5, () => context.arc(x, y, radius * camera.scale, 0, 2 * Math.PI))
    label(name, x, y - radius * camera.scale - 8, MEASURE_COLOUR)
  }
  const places: Point[] = [
    [8, height / 2],
    [width - 8, height / 2],
    [width / 2, 9],
    [width / 2, height - 8],
  ]
  places.forEach(([x, y], side) => scene.letters && label(scene.letters[side], x, y, '#aab4c5'))
}

export function drawScene(context: CanvasRenderingContext2D, scene: Scene, width: number, height: number): void {
  const camera = cameraOf(scene, width, height)
  context.save()
  context.beginPath()
  context.rect(0, 0, width, height)
  context.clip()
  context.fillStyle = '#000'
  context.fillRect(0, 0, width, height)
  context.imageSmoothingEnabled = Boolean(scene.isSmooth)
  if (scene.layers.length > 0) {
    const { box, values } = scene.layers[0].plane
    const place = [...camera.toCell([box.left, box.top]), box.width * camera.scale, box.height * camera.scale] as const
    if (scene.isHatched && values.includes(NaN)) {
      context.fillStyle = context.createPattern((hatch ??= hatchTile()), 'repeat') ?? UNDETERMINED.ground
      context.fillRect(...place)
    }
    context.drawImage(pictureOf(scene.layers, scene.opacity), ...place)
  }
  drawMarks(context, scene, camera, width, height)
  context.restore()
}
