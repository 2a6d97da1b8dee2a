// How the expected counts of each TOF bin change when events are shifted or blurred along their LOR.

/** Of a LOR's mean bin. It keeps the logarithm finite where there is no background. */
const FLOOR = 1e-3
const MOST_EXPONENT = 2

/** m'/m and m''/m of the expected counts m of one LOR, with distances in bins. Neither changes the LOR's sum. */
export class Response {
  readonly slopes: Float32Array
  readonly bends: Float32Array
  private readonly logs: Float64Array

  constructor(private readonly bins: number) {
    this.slopes = new Float32Array(bins)
    this.bends = new Float32Array(bins)
    this.logs = new Float64Array(bins + 4)
  }

  /** The differences are those of ln m, which is a parabola for a point source. So wide bins do little harm. */
  take(means: Float32Array, first: number): void {
    const { bins, slopes, bends, logs } = this
    let [sum, meanSlope, meanBend] = [1e-30, 0, 0]
    for (let bin = 0; bin < bins; bin++) sum += means[first + bin]
    for (let bin = 0; bin < bins; bin++) logs[bin + 2] = Math.log(means[first + bin] + (FLOOR * sum) / bins)
    logs[0] = logs[1] = logs[2]
    logs[bins + 3] = logs[bins + 2] = logs[bins + 1]
    for (let bin = 0, n = 2; bin < bins; bin++, n++) {
      slopes[bin] = (8 * (logs[n + 1] - logs[n - 1]) - logs[n + 2] + logs[n - 2]) / 12
      bends[bin] = slopes[bin] ** 2 + (16 * (logs[n + 1] + logs[n - 1]) - logs[n + 2] - logs[n - 2] - 30 * logs[n]) / 12
      meanSlope += (means[first + bin] * slopes[bin]) / sum
      meanBend += (means[first + bin] * bends[bin]) / sum
    }
    for (let bin = 0; bin < bins; bin++) {
      slopes[bin] -= meanSlope
      bends[bin] -= meanBend
    }
  }
}

/** What a shift and an added variance multiply a bin's expected counts by. */
export function gainOf(slope: number, bend: number, shift: number, variance: number): number {
  const exponent = -shift * slope + (shift * shift * (bend - slope * slope) + variance * bend) / 2
  return Math.exp(Math.max(-MOST_EXPONENT, Math.min(MOST_EXPONENT, exponent)))
}
