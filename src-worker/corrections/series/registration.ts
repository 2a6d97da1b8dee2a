// Lays frames on each other rigidly. The tracer changes its pattern between them, so only edges are compared, each at a contrast of its own.
import type { ScannerGrid } from '../../../src-shared/scan/placement'
import { addTo, sumOf, vec3, type Vec3 } from '../../../src-shared/scan/volume'
import { smoothed } from '../../imaging/gaussian'
import { type Rigid, turned } from '../../imaging/rigid'
import { minimised } from '../../joint/regression'
import { forEachVoxel, gradientOf, type Motion, sampled } from '../../joint/repair/motion'

/** Edges are what lies between the first two smoothings. Their contrast is alike over the third, and their errors over a block. */
const [FINE_MM, WIDE_MM, CONTRAST_MM, BLOCK_MM] = [4, 10, 32, 48]
/** The tracer's pattern is compared after this smoothing, which leaves little noise. */
const PATTERN_MM = 16
const [MOST_STEPS, SETTLED_MM] = [10, 0.1]
/** A part of a pose that the images say nothing of is drawn to where it starts, by this share of what they say of a shift sideways. */
const PULL = 0.003

export const STILL: Rigid = [0, 0, 0, 0, 0, 0]

/** Where the patient is in the scanner: turned about a point, and then shifted. */
export interface Pose {
  rigid: Rigid
  aboutMm: Vec3
}

/** For `sampled`, which then takes a frame back to the pose of the reference, or takes the reference to that of the frame. */
export function motionOf({ rigid, aboutMm }: Pose, grid: ScannerGrid, way: 'back' | 'forth'): Motion {
  const columns = [0, 1, 2].map((axis) =>
    turned(
      vec3((c) => Number(c === axis)),
      rigid,
    ),
  )
  const matrix = way === 'back' ? [0, 1, 2].map((row) => vec3((c) => columns[c][row])) : columns
  const [before, after] = way === 'back' ? [STILL, rigid] : [rigid, STILL]
  return matrix.map(([a, b, c], axis) => {
    const moves = new Float32Array(grid.size[0] * grid.size[1] * grid.size[2])
    const [x0, y0, z0] = vec3((c) => aboutMm[c] + before[c])
    forEachVoxel(grid, (voxel, x, y, z) => {
      moves[voxel] =
        a * (x - x0) + b * (y - y0) + c * (z - z0) + aboutMm[axis] + after[axis] - (axis === 0 ? x : axis === 1 ? y : z)
    })
    return moves
  })
}

export class Registration {
  readonly aboutMm: Vec3
  /** How far each part of a pose moves the body's voxels (RMS), for a mm or a degree. */
  readonly levers: number[]

  /** `body` is 1 inside, and each slice has a worth from 0 to 1. */
  constructor(
    private readonly grid: ScannerGrid,
    body: Float32Array,
    private readonly worths: number[],
  ) {
    const [sums, squares] = [0, 1].map(() => [0, 0, 0])
    forEachVoxel(grid, (voxel, ...at) => {
      if (body[voxel]) at.forEach((mm, axis) => ((sums[axis] += mm), (squares[axis] += mm * mm)))
    })
    this.aboutMm = vec3((axis) => sums[axis] / sumOf(body))
    const variances = vec3((axis) => squares[axis] / sumOf(body) - this.aboutMm[axis] ** 2)
    this.levers = [1, 1, 1, ...variances.map((own) => (Math.sqrt(sumOf(variances) - own) * Math.PI) / 180)]
  }

  /** The RMS of how far the body's voxels lie apart in two poses. */
  distanceMm(a: Rigid, b = STILL): number {
    return Math.hypot(...a.map((value, part) => (value - b[part]) * this.levers[part]))
  }

  /** The root evens out the noise, and keeps a hot organ from deciding alone. */
  edgesOf(activity: Float32Array): Float32Array {
    const mean = sumOf(activity) / activity.length
    const roots = smoothed(activity, this.grid, FINE_MM).map((value) => Math.sqrt(value / mean + 0.1))
    return addTo(roots, smoothed(roots, this.grid, WIDE_MM), -1)
  }

  /** Each voxel's share of the activity. */
  patternOf(activity: Float32Array, rigid: Rigid): Float32Array {
    const pixels = activity.length / this.worths.length
    const values = this.aligned(smoothed(activity, this.grid, PATTERN_MM), rigid).map(
      (value, voxel) => value * this.worths[Math.floor(voxel / pixels)],
    )
    const sum = sumOf(values)
    return values.map((value) => value / sum)
  }

  /** The share of the activity that lies elsewhere. */
  changeOf(pattern: Float32Array, other: Float32Array): number {
    return sumOf(pattern.map((value, voxel) => Math.max(0, value - other[voxel])))
  }

  aligned(edges: Float32Array, rigid: Rigid): Float32Array {
    const { grid, aboutMm } = this
    return sampled({ grid, values: edges }, grid, motionOf({ rigid, aboutMm }, grid, 'back'))
  }

  /** Gauss and Newton. Each block of voxels is one measurement, and their scatter gives the deviations. */
  fitted(edges: Float32Array, reference: Float32Array, start: Rigid): { rigid: Rigid; deviations: number[] } {
    const { grid, aboutMm, levers, worths } = this
    const calm = (a: Float32Array): Float32Array =>
      smoothed(
        a.map((value, voxel) => value * reference[voxel]),
        grid,
        CONTRAST_MM,
      )
    const [power, slopes] = [calm(reference), gradientOf(reference, grid)]
    const least = (0.1 * sumOf(power)) / power.length
    const worthAt = (zMm: number): number => worths[Math.round((zMm - grid.originMm[2]) / grid.spacingMm[2])] ?? 0
    const rowOf = ([gx, gy, gz]: number[], x: number, y: number, z: number): number[] =>
      [gx, gy, gz, y * gz - z * gy, z * gx - x * gz, x * gy - y * gx].map((value, part) =>
        part < 3 ? value : (value * Math.PI) / 180 / levers[part],
      )
    let [rigid, deviations] = [start, STILL]
    for (let step = 0; step < MOST_STEPS; step++) {
      const moved = this.aligned(edges, rigid)
      const [contrasts, own] = [
        calm(moved).map((sum, voxel) => Math.max(0, sum) / (power[voxel] + least)),
        gradientOf(moved, grid),
      ]
      const [hessian, blocks] = [STILL.map(() => [...STILL]), new Map<number, number[]>()]
      forEachVoxel(grid, (voxel, x, y, z) => {
        const weight = contrasts[voxel] * Math.min(worthAt(z), worthAt(z + rigid[2]))
        if (!(weight > 0) || power[voxel] < least) return
        const [row, ownRow] = [slopes, own].map((all) =>
          rowOf([all[0][voxel], all[1][voxel], all[2][voxel]], x - aboutMm[0], y - aboutMm[1], z - aboutMm[2]),
        )
        const block = Math.floor(x / BLOCK_MM) + 100 * Math.floor(y / BLOCK_MM) + 1e4 * Math.floor(z / BLOCK_MM)
        const score = blocks.get(block) ?? [...STILL]
        blocks.set(block, score)
        for (let i = 0; i < 6; i++) {
          score[i] += weight * row[i] * (contrasts[voxel] * reference[voxel] - moved[voxel])
          // The noise of one image alone must not count as an edge.
          for (let j = 0; j < 6; j++) hessian[i][j] += (weight * (row[i] * ownRow[j] + row[j] * ownRow[i])) / 2
        }
      })
      const pull = PULL * (hessian[0][0] + hessian[1][1])
      if (!(pull > 0)) return { rigid: start, deviations: STILL.map(() => Infinity) }
      hessian.forEach((row, i) => (row[i] = Math.max(0, row[i]) + pull))
      const changes = [...blocks.values()].map((score) => solved(hessian, score))
      const back = solved(
        hessian,
        rigid.map((value, part) => pull * (value - start[part]) * levers[part]),
      )
      deviations = STILL.map((_, part) => Math.hypot(...changes.map((change) => change[part])) / levers[part])
      const before = rigid
      rigid = rigid.map((value, part) => {
        const mm = sumOf(changes.map((change) => change[part])) - back[part]
        return value + Math.max(-WIDE_MM, Math.min(WIDE_MM, mm || 0)) / levers[part]
      })
      if (this.distanceMm(rigid, before) < SETTLED_MM) break
    }
    return { rigid, deviations }
  }
}

const solved = (hessian: number[][], right: number[]): number[] => minimised(hessian, right, STILL, () => -Infinity, 30)
