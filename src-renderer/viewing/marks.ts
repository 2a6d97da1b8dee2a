// What is measured, as it shows in one slice.
import type { Area } from '../../src-shared/measure/areas'
import { nemaDiscs } from '../../src-shared/measure/nema'
import { boxOf, flatten, type Orientation, ORIENTATIONS, type Point } from '../../src-shared/pictures/plane'
import { nearestVoxel } from '../../src-shared/scan/upright'
import type { Grid, Vec3 } from '../../src-shared/scan/volume'
import { useAnalysis } from '../stores/analysis'
import { useMeasures } from '../stores/measures'
import type { Scene } from './scene'

/** The edges of the pixels at which an area ends. */
function outlineOf(area: Area, grid: Grid, orientation: Orientation, slice: number): [Point, Point][] {
  const [{ right, down, downSign, normal }, { size, spacingMm }] = [ORIENTATIONS[orientation], grid]
  const [strides, box, pixels] = [[1, size[0], size[0] * size[1]], boxOf(grid, orientation), new Set<number>()]
  const along = (voxel: number, axis: number): number => Math.floor(voxel / strides[axis]) % size[axis]
  const width = size[right] + 2
  for (const voxel of area.voxelsOn(grid)) {
    if (along(voxel, normal) === slice)
      pixels.add(
        (downSign > 0 ? along(voxel, down) : size[down] - 1 - along(voxel, down)) * width + along(voxel, right),
      )
  }
  const corner = (at: number): Point => [
    box.left + (at % width) * spacingMm[right],
    box.top + Math.floor(at / width) * spacingMm[down],
  ]
  const sides = [
    [-1, 0, width],
    [1, 1, width + 1],
    [-width, 0, 1],
    [width, width, width + 1],
  ]
  return [...pixels].flatMap((at) =>
    sides.flatMap(([beside, from, to]): [Point, Point][] =>
      pixels.has(at + beside) ? [] : [[corner(at + from), corner(at + to)]],
    ),
  )
}

let latest = { key: '', areas: [] as Area[][], edges: new Map<string, [Point, Point][]>() }

/** All cells of a slice share them. */
function edgesIn(grid: Grid, orientation: Orientation, cursorMm: Vec3): [Point, Point][] {
  const [{ regions, labels }, { now }] = [useAnalysis(), useMeasures()]
  const slice = nearestVoxel(grid, cursorMm)[ORIENTATIONS[orientation].normal]
  const key = JSON.stringify([grid, cursorMm])
  if (key !== latest.key || regions !== latest.areas[0] || labels !== latest.areas[1])
    latest = { key, areas: [regions, labels], edges: new Map() }
  const outlined = [...regions.filter((_, n) => now.regions[n].threshold), ...labels]
  const edges = latest.edges.get(orientation) ?? outlined.flatMap((area) => outlineOf(area, grid, orientation, slice))
  latest.edges.set(orientation, edges)
  return edges
}

export function marksIn(
  grid: Grid,
  orientation: Orientation,
  cursorMm: Vec3,
): Pick<Scene, 'line' | 'circles' | 'edges'> {
  const [{ normal }, { line, regions }, { layout }] = [
    ORIENTATIONS[orientation],
    useMeasures().now,
    useAnalysis().phantom,
  ]
  const depth = (point: readonly number[]): number => Math.abs(point[normal] - cursorMm[normal])
  const isInSlice = (point: Vec3): boolean => depth(point) <= grid.spacingMm[normal] / 2
  const discs = layout && orientation === 'axial' && isInSlice(layout.centreMm) ? nemaDiscs(layout) : []
  return {
    line: line?.every(isInSlice) ? [flatten(line[0], orientation), flatten(line[1], orientation)] : undefined,
    circles: [
      ...regions.flatMap(({ shape, centreMm, radiusMm, name }) => {
        const away = shape === 'sphere' ? depth(centreMm) : orientation === 'axial' ? 0 : Infinity
        return away < radiusMm
          ? [{ centre: flatten(centreMm, orientation), radius: Math.sqrt(radiusMm ** 2 - away ** 2), name }]
          : []
      }),
      ...discs.map(({ centreMm, diameterMm }) => ({
        centre: flatten(centreMm, orientation),
        radius: diameterMm / 2,
        name: '',
      })),
    ],
    edges: edgesIn(grid, orientation, cursorMm),
  }
}
