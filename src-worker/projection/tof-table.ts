import type { TofKernel } from '../../src-shared/scan/geometry'
import { tofWeight } from './tof-weight'

/** A band of bins reaches at least this many standard deviations either way, which leaves out less than 1e-4. */
const REACH_SIGMAS = 3.75
const ROWS_PER_SIGMA = 32

/**
 * TOF weights at evenly spaced l, to be interpolated linearly. Bins are numbered in the order of growing l.
 *
 * A row is the first bin of its band (int32), the band's sum and its change to the next row, and one unused number.
 * Then come four weights and their four changes, `bandVectors` times over. The weights begin one bin before the band,
 * and are zero outside it.
 */
export interface TofTable {
  values: Float32Array
  rowsPerMm: number
  /** The row at l = 0. */
  centreRow: number
  band: number
  bandVectors: number
}

export function tofBand(tof: TofKernel | null): number {
  return tof ? Math.min(tof.bins, Math.ceil((2 * REACH_SIGMAS * tof.sigmaMm) / Math.abs(tof.binStepMm) + 1)) : 1
}

/** Covers |l| <= reachMm. Without TOF there is one bin of weight 1. */
export function tofTable(tof: TofKernel | null, reachMm: number): TofTable {
  const band = tofBand(tof)
  const bandVectors = Math.ceil((band + 2) / 4)
  const rowLength = 4 + 8 * bandVectors
  const stepMm = tof ? tof.sigmaMm / ROWS_PER_SIGMA : reachMm
  const centreRow = Math.ceil(reachMm / stepMm) + 1
  const values = new Float32Array((2 * centreRow + 1) * rowLength)
  const firstBins = new Int32Array(values.buffer)

  const bins = tof?.bins ?? 1
  const widthMm = tof ? Math.abs(tof.binStepMm) : Infinity
  // Linear interpolation widens the kernel by a variance of step^2 / 6, which is taken off here.
  const sigmaMm = tof ? Math.sqrt(tof.sigmaMm ** 2 - stepMm ** 2 / 6) : 0
  const weight = (bin: number, lMm: number): number =>
    tof ? tofWeight(lMm - (bin - (bins - 1) / 2) * widthMm, widthMm, sigmaMm) : 1

  for (let row = 0; row <= 2 * centreRow; row++) {
    const lMm = (row - centreRow) * stepMm
    const nearest = Math.round((lMm + stepMm / 2) / widthMm + (bins - band) / 2)
    const firstBin = Math.max(0, Math.min(bins - band, nearest))
    const start = row * rowLength
    firstBins[start] = firstBin
    for (let column = 1; column <= band; column++) {
      const at = start + 4 + 8 * Math.floor(column / 4) + (column % 4)
      values[at] = weight(firstBin + column - 1, lMm)
      values[at + 4] = Math.fround(weight(firstBin + column - 1, lMm + stepMm)) - values[at]
      values[start + 1] += values[at]
      values[start + 2] += values[at + 4]
    }
  }
  return { values, rowsPerMm: 1 / stepMm, centreRow, band, bandVectors }
}
