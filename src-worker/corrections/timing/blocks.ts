// Which detector blocks the ends of each LOR lie in. A mashed LOR sums several pairs of them.
import { type Geometry, planeZMm } from '../../../src-shared/scan/geometry'
import type { CylindricalScanner } from '../../../src-shared/scan/scanner'
import { addTo, slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { sharedFloats } from '../../crew/shared-memory'

/** The size where the header names no blocks. Those that it names are joined until they have the least size. */
const [USUAL_BLOCK_MM, LEAST_BLOCK_MM] = [50, 25]

/** How many blocks lie around the axis and along it. */
interface Blocks {
  around: number
  along: number
}

export function blocksOf({ model, detectorsPerRing, rings, radiusMm, ringSpacingMm }: CylindricalScanner): Blocks {
  function countOf(crystals: number, pitchMm: number, direction: string): number {
    const stated = model?.constants[`Number of crystals per block in ${direction} direction`] ?? 0
    if (stated < 2) return Math.max(1, Math.round((crystals * pitchMm) / USUAL_BLOCK_MM))
    return Math.max(1, Math.round(crystals / stated / Math.ceil(LEAST_BLOCK_MM / (stated * pitchMm))))
  }
  return {
    around: countOf(detectorsPerRing, (2 * Math.PI * radiusMm) / detectorsPerRing, 'transaxial'),
    along: countOf(rings, ringSpacingMm, 'axial'),
  }
}

type Shares = [block: number, share: number][]

/** The shares of a stretch, which counts in blocks. */
function sharesOf(middle: number, width: number, blockAt: (index: number) => number): Shares {
  const [from, to] = [middle - width / 2, middle + width / 2]
  return Array.from({ length: Math.ceil(to) - Math.floor(from) }, (_, n) => {
    const index = Math.floor(from) + n
    return [blockAt(index), (Math.min(to, index + 1) - Math.max(from, index)) / width]
  })
}

/**
 * The linear map from the blocks' clocks, [along, around], and an offset after them, to the LORs: the offset plus the clock
 * where l is negative, less the other.
 */
export class ClockDifferences {
  private readonly blocks: Blocks
  private readonly lines: number
  /** With the sign of their end. */
  private readonly lineShares: { end: number; line: number; block: number; share: number }[]
  /** Each is a sum of rows: see `rowsOf`. */
  private readonly planes: Shares[]

  constructor({ viewAnglesRad, radialOffsetsMm, segments }: Geometry, scanner: CylindricalScanner) {
    const { radiusMm, rings, ringSpacingMm, detectorsPerRing, viewOffsetDeg } = scanner
    const { around, along } = (this.blocks = blocksOf(scanner))
    const firstRad = (viewOffsetDeg * Math.PI) / 180 - Math.PI / detectorsPerRing
    const rises = segments.map(({ riseMm }) => riseMm)
    const riseStepMm = (Math.max(...rises) - Math.min(...rises)) / (rises.length - 1) || 0
    const blockMm = (rings * ringSpacingMm) / along
    this.lines = viewAnglesRad.length * radialOffsetsMm.length
    this.lineShares = [1, -1].flatMap((sign, end) =>
      viewAnglesRad.flatMap((angle, view) =>
        radialOffsetsMm.flatMap((mm, radial) => {
          const turned = Math.asin(Math.max(-1, Math.min(1, mm / radiusMm)))
          const turns = (angle - firstRad + (sign > 0 ? turned : Math.PI - turned)) / (2 * Math.PI)
          return sharesOf(around * (turns + 2), around / (2 * viewAnglesRad.length), (index) => index % around).map(
            ([block, share]) => ({ end, line: view * radialOffsetsMm.length + radial, block, share: sign * share }),
          )
        }),
      ),
    )
    this.planes = segments.flatMap((segment) =>
      Array.from({ length: segment.planes }, (_, plane): Shares => [
        ...[1, -1].flatMap((sign, end) =>
          sharesOf(
            (planeZMm(segment, plane) - (sign * segment.riseMm) / 2) / blockMm + along / 2,
            Math.max(riseStepMm / 2, segment.planeSpacingMm) / blockMm,
            (index) => end * along + Math.max(0, Math.min(along - 1, index)),
          ),
        ),
        [2 * along, 1],
      ]),
    )
  }

  /** Each end's clocks on all lines, for one ring of blocks after another. Last comes the offset. */
  private rowsOf(clocks: ArrayLike<number>): Float32Array[] {
    const { around, along } = this.blocks
    const rows = this.emptyRows()
    this.forEachShare((row, line, clock, share) => (rows[row][line] += share * clocks[clock]))
    rows[2 * along].fill(clocks[around * along])
    return rows
  }

  private clocksOf(rows: Float32Array[]): Float64Array {
    const { around, along } = this.blocks
    const clocks = new Float64Array(around * along + 1)
    this.forEachShare((row, line, clock, share) => (clocks[clock] += share * rows[row][line]))
    clocks[around * along] = sumOf(rows[2 * along])
    return clocks
  }

  private emptyRows(): Float32Array[] {
    return Array.from({ length: 2 * this.blocks.along + 1 }, () => new Float32Array(this.lines))
  }

  private forEachShare(visit: (row: number, line: number, clock: number, share: number) => void): void {
    const { around, along } = this.blocks
    for (const { end, line, block, share } of this.lineShares)
      for (let ring = 0; ring < along; ring++) visit(end * along + ring, line, ring * around + block, share)
  }

  /** [plane, view, radial] */
  of(clocks: ArrayLike<number>): Float32Array {
    const [rows, shifts] = [this.rowsOf(clocks), sharedFloats(this.lines * this.planes.length)]
    slicesOf(shifts, this.planes.length).forEach((own, plane) => {
      for (const [row, share] of this.planes[plane]) addTo(own, rows[row], share)
    })
    return shifts
  }

  adjoint(perLor: Float32Array): Float64Array {
    const rows = this.emptyRows()
    slicesOf(perLor, this.planes.length).forEach((own, plane) => {
      for (const [row, share] of this.planes[plane]) addTo(rows[row], own, share)
    })
    return this.clocksOf(rows)
  }

  /** The function `adjoint(weights * of(clocks))`. The planes are summed once, for each pair of rows. */
  weighted(weights: Float32Array): (clocks: ArrayLike<number>) => Float64Array {
    const pairs = this.emptyRows().map(() => new Map<number, Float32Array>())
    slicesOf(weights, this.planes.length).forEach((own, plane) => {
      for (const [row, share] of this.planes[plane]) {
        for (const [other, its] of this.planes[plane]) {
          if (other <= row)
            pairs[row].set(other, addTo(pairs[row].get(other) ?? new Float32Array(this.lines), own, share * its))
        }
      }
    })
    return (clocks) => {
      const [given, rows] = [this.rowsOf(clocks), this.emptyRows()]
      pairs.forEach((others, row) => {
        for (const [other, sums] of others) {
          addProduct(rows[row], sums, given[other])
          if (other < row) addProduct(rows[other], sums, given[row])
        }
      })
      return this.clocksOf(rows)
    }
  }
}

function addProduct(target: Float32Array, a: Float32Array, b: Float32Array): void {
  for (let n = 0; n < target.length; n++) target[n] += a[n] * b[n]
}
