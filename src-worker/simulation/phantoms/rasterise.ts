import { type Grid, positionOf, vec3, voxelCount } from '../../../src-shared/scan/volume'
import type { Maps } from '../scan-object'
import type { Part } from './phantom'
import { either, except, type Line, NO_SPANS } from './solids'

const LINE_SPACING_MM = 0.6
const MIN_LINES = 2
const MAX_LINES = 12

/** The mean of the parts over each voxel: exact along the grid's rows, and supersampled across them. */
export function rasterise(parts: Part[], grid: Grid): Maps {
  const [columns, rows, slices] = grid.size
  const maps = { activity: new Float32Array(voxelCount(grid)), muPerCm: new Float32Array(voxelCount(grid)) }
  const rowOffsets = lineOffsets(grid.spacingMm[1])
  const sliceOffsets = lineOffsets(grid.spacingMm[2])
  const lines = rowOffsets.length * sliceOffsets.length
  const stepMm = vec3((c) => grid.axes[0][c] * grid.spacingMm[0])
  const activity = new Float64Array(columns)
  const muPerCm = new Float64Array(columns)
  for (let slice = 0; slice < slices; slice++) {
    const topFirst = partsInSlice(parts, grid, slice).reverse()
    for (let row = 0; row < rows; row++) {
      let hit = false
      for (const k of sliceOffsets) {
        for (const j of rowOffsets) {
          const startMm = positionOf(grid, [-0.5, row + j, slice + k])
          hit = addLine(topFirst, { startMm, stepMm }, activity, muPerCm) || hit
        }
      }
      if (!hit) continue
      for (let column = 0, voxel = (slice * rows + row) * columns; column < columns; column++, voxel++) {
        maps.activity[voxel] = activity[column] / lines
        maps.muPerCm[voxel] = muPerCm[column] / lines
      }
      activity.fill(0)
      muPerCm.fill(0)
    }
  }
  return maps
}

function lineOffsets(spacingMm: number): number[] {
  const length = Math.min(MAX_LINES, Math.max(MIN_LINES, Math.ceil(spacingMm / LINE_SPACING_MM)))
  return Array.from({ length }, (_, line) => (line + 0.5) / length - 0.5)
}

function partsInSlice(parts: Part[], grid: Grid, slice: number): Part[] {
  const [columns, rows] = grid.size
  const middleMm = positionOf(grid, [(columns - 1) / 2, (rows - 1) / 2, slice])[2]
  const reachMm = [columns, rows, 1].reduce(
    (sum, size, axis) => sum + Math.abs(size * grid.spacingMm[axis] * grid.axes[axis][2]) / 2,
    0,
  )
  return parts.filter(({ solid: { zRangeMm } }) => zRangeMm[0] < middleMm + reachMm && zRangeMm[1] > middleMm - reachMm)
}

/** Adds one line to a row's sums, in which column i is i <= t < i + 1. Returns whether the line met anything. */
function addLine(topFirst: Part[], line: Line, activity: Float64Array, muPerCm: Float64Array): boolean {
  let taken = NO_SPANS
  for (const part of topFirst) {
    const spans = part.solid.spans(line)
    if (spans.length === 0) continue
    const visible = except(spans, taken)
    taken = either(taken, spans)
    for (let span = 0; span < visible.length; span += 2) {
      const from = Math.max(0, visible[span])
      const to = Math.min(activity.length, visible[span + 1])
      if (from >= to) continue
      for (let column = Math.floor(from); column < to; column++) {
        const share = Math.min(to, column + 1) - Math.max(from, column)
        activity[column] += share * part.activity
        muPerCm[column] += share * part.muPerCm
      }
    }
  }
  return taken.length > 0
}
