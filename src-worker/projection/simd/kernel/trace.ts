// What all lanes of a line share: the pixels it passes, its height, and the TOF weights of its samples.
import * as plan from './plan'
import { Line } from './records'
import { add, mul, splat, sub, wholeToInt } from './vector'

/** Splits first + k * step into base + k * baseStep + whole * stride, and its fraction. */
@inline function split(
  samples: i32, first: f32, step: f32, base: i32, baseStep: i32, stride: i32, wholes: usize, fractions: usize,
): void {
  let k = f32x4(0, 1, 2, 3)
  let bases = i32x4.add(i32x4.splat(base), i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(baseStep)))
  for (let at: usize = 0, end = <usize>samples * 4; at < end; at += 16) {
    const position = add(splat(first), mul(k, splat(step)))
    const whole = f32x4.floor(position)
    v128.store(wholes + at, i32x4.add(bases, i32x4.mul(wholeToInt(whole), i32x4.splat(stride))))
    v128.store(fractions + at, sub(position, whole))
    k = add(k, splat(4))
    bases = i32x4.add(bases, i32x4.splat(4 * baseStep))
  }
}

/** Byte offsets into the packed image. An accumulator's pixels are twice as wide. */
export function tracePixels(line: Line): void {
  const bytes = plan.lanes * 4
  split(
    line.samples, line.cross, line.crossStep, line.pixel * bytes, line.pixelStep * bytes, line.crossStride * bytes,
    plan.pixelAt, plan.pixelWeight,
  )
}

/** Byte offsets into a sheet, of the slice below a plane that starts at `first` and climbs by `step` per sample. */
export function traceSlices(samples: i32, first: f32, step: f32): void {
  split(samples, first, step, plan.sheetMargin * 4, <i32>plan.sheetBytes, 4, plan.sliceAt, plan.sliceWeight)
}

/** Interpolates each sample's band of TOF weights from the table. `secant` is path length per transaxial length. */
export function traceTof(line: Line, secant: f32): void {
  const samples = line.samples, bins = plan.tofBins, upTo = plan.samplesUpTo
  const bandBytes = <usize>plan.bandVectors * 16, rowsPerMm = plan.tableRowsPerMm * secant
  const rowAt = plan.rowAt, rowWeight = plan.rowWeight, firstBinAt = plan.firstBinAt, coverAt = plan.coverAt
  const weightBytes = plan.weightBytes
  split(
    samples, plan.tableCentreRow + line.lMm * rowsPerMm, line.lStepMm * rowsPerMm, <i32>plan.table, 0,
    16 + 2 * <i32>bandBytes, rowAt, rowWeight,
  )
  for (let bin = 0; bin <= bins; bin++) store<i32>(upTo + bin * 4, 0)
  for (let k = 0, weights = plan.weights; k < samples; k++, weights += weightBytes) {
    const row = load<usize>(rowAt + k * 4), firstBin = load<i32>(row)
    const fraction = v128.load32_splat(rowWeight + k * 4)
    store<i32>(firstBinAt + k * 4, firstBin)
    store<i32>(upTo + firstBin * 4, k + 1)
    store<f32>(coverAt + k * 4, load<f32>(row, 4) + f32x4.extract_lane(fraction, 0) * load<f32>(row, 8))
    const to = weights + firstBin * 4
    interpolate(to, row, fraction, 0)
    if (bandBytes > 16) interpolate(to, row, fraction, 16)
    if (bandBytes > 32) interpolate(to, row, fraction, 32)
    for (let at: usize = 48; at < bandBytes; at += 16) interpolate(to, row, fraction, at)
  }
  for (let bin = 1; bin <= bins; bin++) {
    store<i32>(upTo + bin * 4, max(load<i32>(upTo + bin * 4), load<i32>(upTo + bin * 4 - 4)))
  }
}

@inline function interpolate(to: usize, row: usize, fraction: v128, at: usize): void {
  v128.store(to + at, add(v128.load(row + 2 * at, 16), mul(fraction, v128.load(row + 2 * at, 32))))
}
