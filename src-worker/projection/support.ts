import type { ScannerGrid } from '../../src-shared/scan/placement'
import { rangeOf, sumOf, voxelCount } from '../../src-shared/scan/volume'
import type { System } from './backend'

export interface Circle {
  centreMm: [number, number]
  radiusMm: number
}

/** A circle around the centres of all voxels that the projector sees. */
export function supportCircle({ grid, support }: System): Circle {
  const widthMm = grid.size[0] * grid.spacingMm[0]
  const heightMm = grid.size[1] * grid.spacingMm[1]
  const middle = (axis: number): number => grid.originMm[axis] + ((grid.size[axis] - 1) / 2) * grid.spacingMm[axis]
  const diameterMm = support === 'circle' ? Math.max(widthMm, heightMm) : Math.hypot(widthMm, heightMm)
  return { centreMm: [middle(0), middle(1)], radiusMm: diameterMm / 2 }
}

/** The same, and smaller where there is an outline. */
export function outlineCircle(system: System): Circle {
  const [{ spacingMm, originMm }, whole] = [system.grid, supportCircle(system)]
  const spans = system.outline ?? []
  const corners = spans.flatMap((x, n) =>
    spans[n | 1] > spans[n & ~1] ? [[originMm[0] + x * spacingMm[0], originMm[1] + (n >> 1) * spacingMm[1]]] : [],
  )
  if (corners.length === 0) return whole
  const [x, y] = [0, 1].map((axis) => sumOf(rangeOf(corners.map((corner) => corner[axis]))) / 2)
  return {
    centreMm: [x, y],
    radiusMm: Math.max(...corners.map((corner) => Math.hypot(corner[0] - x, corner[1] - y))) + spacingMm[0],
  }
}

/** Per image row, the first voxel inside the support and the first one after it. */
export function supportSpans(system: System): Int32Array {
  const { size, spacingMm } = system.grid
  const { outline } = system
  const { radiusMm } = supportCircle(system)
  const spans = new Int32Array(2 * size[1])
  for (let y = 0; y < size[1]; y++) {
    const halfChord = Math.sqrt(radiusMm ** 2 - ((y - (size[1] - 1) / 2) * spacingMm[1]) ** 2) / spacingMm[0]
    const margin = Math.max(0, Math.ceil((size[0] - 1) / 2 - halfChord))
    const start = Math.max(margin, outline?.[2 * y] ?? 0)
    spans.set([start, Math.max(start, Math.min(size[0] - margin, outline?.[2 * y + 1] ?? Infinity))], 2 * y)
  }
  return spans
}

/** Shows the voxels of each image row that lie inside the support: the first, and the one after the last. */
function forEachSpan(system: System, visit: (first: number, end: number) => void): void {
  const [[nx, ny, nz], spans] = [system.grid.size, supportSpans(system)]
  for (let row = 0; row < ny * nz; row++) visit(row * nx + spans[2 * (row % ny)], row * nx + spans[2 * (row % ny) + 1])
}

/** A copy with zeros outside the support. Those take no memory while nothing is written to them. */
export function keptWithin(system: System, image: Float32Array, least = -Infinity): Float32Array {
  const kept = new Float32Array(image.length)
  forEachSpan(system, (first, end) => {
    for (let voxel = first; voxel < end; voxel++) kept[voxel] = image[voxel] < least ? least : image[voxel]
  })
  return kept
}

/** An image of 1 inside the support and 0 outside. */
export function supportImage(system: System): Float32Array {
  const image = new Float32Array(voxelCount(system.grid))
  forEachSpan(system, (first, end) => image.fill(1, first, end))
  return image
}

/** The axis, x or y, along which Joseph's method steps. A tie is broken alike in views a quarter turn apart. */
export function drivingAxis({ spacingMm }: ScannerGrid, angleRad: number): 0 | 1 {
  const sin = Math.sin(angleRad)
  const cos = Math.cos(angleRad)
  return Math.abs(cos) / spacingMm[1] + 1e-9 * sin * cos >= Math.abs(sin) / spacingMm[0] ? 1 : 0
}
