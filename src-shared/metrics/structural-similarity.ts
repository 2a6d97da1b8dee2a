import { type Vec3, voxelCount } from '../scan/volume'

const WINDOW = 7
const K1 = 0.01
const K2 = 0.03
/** The sums of x, y, x^2 + y^2 and xy. */
const MOMENTS = 4

/**
 * SSIM with scikit-image's defaults (uniform window, sample covariance), over the windows that lie inside one slice:
 *
 *     (2 meanX meanY + C1) (2 cov + C2) / ((meanX^2 + meanY^2 + C1) (varX + varY + C2))      C = (K dataRange)^2
 *
 * Windows that touch NaN are left out, and the result is NaN if none remains.
 */
export function structuralSimilarity(
  values: ArrayLike<number>,
  truth: ArrayLike<number>,
  size: Vec3,
  dataRange: number,
): number {
  if (voxelCount({ size }) !== truth.length) {
    throw new RangeError(`An image of ${size.join(' x ')} cannot hold ${truth.length} values.`)
  }
  const [columns, rows, slices] = size
  const c1 = (K1 * dataRange) ** 2
  const c2 = (K2 * dataRange) ** 2
  const n = WINDOW * WINDOW
  const strip = new Float64Array(columns * MOMENTS)
  let total = 0
  let windows = 0
  for (let slice = 0; slice < slices; slice++) {
    for (let row = 0; row + WINDOW <= rows; row++) {
      sumColumns(values, truth, (slice * rows + row) * columns, strip)
      for (let column = 0; column + WINDOW <= columns; column++) {
        let sumX = 0
        let sumY = 0
        let squares = 0
        let products = 0
        for (let at = column * MOMENTS; at < (column + WINDOW) * MOMENTS; at += MOMENTS) {
          sumX += strip[at]
          sumY += strip[at + 1]
          squares += strip[at + 2]
          products += strip[at + 3]
        }
        if (Number.isNaN(squares)) continue
        const meanProduct = (sumX * sumY) / n ** 2
        const meanSquares = (sumX * sumX + sumY * sumY) / n ** 2
        const covariance = (products - n * meanProduct) / (n - 1)
        const variances = (squares - n * meanSquares) / (n - 1)
        total += ((2 * meanProduct + c1) * (2 * covariance + c2)) / ((meanSquares + c1) * (variances + c2))
        windows++
      }
    }
  }
  return total / windows
}

/** Sums afresh for each row of windows: a running sum would carry NaN and rounding along. */
function sumColumns(values: ArrayLike<number>, truth: ArrayLike<number>, start: number, strip: Float64Array): void {
  strip.fill(0)
  for (let row = 0, i = start; row < WINDOW; row++) {
    for (let at = 0; at < strip.length; at += MOMENTS, i++) {
      const x = values[i]
      const y = truth[i]
      strip[at] += x
      strip[at + 1] += y
      strip[at + 2] += x * x + y * y
      strip[at + 3] += x * y
    }
  }
}
