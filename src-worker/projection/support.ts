import type { ScannerGrid } from '../../src-shared/scan/placement'
import { voxelCount } from '../../src-shared/scan/volume'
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

/** Clears, in place, what lies outside the support. */
export function keepWithin(system: System, image: Float32Array): Float32Array {
  const [nx, ny, nz] = system.grid.size
  const spans = supportSpans(system)
  for (let row = 0; row < ny * nz; row++) {
    const y = row % ny
    image.fill(0, row * nx, row * nx + spans[2 * y]).fill(0, row * nx + spans[2 * y + 1], (row + 1) * nx)
  }
  return image
}

/** An image of 1 inside the support and 0 outside. */
export function supportImage(system: System): Float32Array {
  return keepWithin(system, new Float32Array(voxelCount(system.grid)).fill(1))
}

/** The axis, x or y, along which Joseph's method steps. A tie is broken alike in views a quarter turn apart. */
export function drivingAxis({ spacingMm }: ScannerGrid, angleRad: number): 0 | 1 {
  const sin = Math.sin(angleRad)
  const cos = Math.cos(angleRad)
  return Math.abs(cos) / spacingMm[1] + 1e-9 * sin * cos >= Math.abs(sin) / spacingMm[0] ? 1 : 0
}
