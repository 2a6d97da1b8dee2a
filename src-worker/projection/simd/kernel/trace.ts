// What all lanes of a line share: the pixels it passes, its height, and the TOF weights of its samples.
import * as plan from './plan'
import { Line, Segment } from './records'
import { add, madd, mul, splat, sub, wholeToInt } from './vector'

/** Splits first + k * step into base + k * baseStep + whole * stride, and its fraction. */
@inline function split(
  samples: i32, first: f32, step: f32, base: i32, baseStep: i32, stride: i32, wholes: usize, fractions: usize,
): void {
  let k = f32x4(0, 1, 2, 3)
  let bases = i32x4.add(i32x4.splat(base), i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(baseStep)))
  let at: usize = 0
  do {
    const position = add(splat(first), mul(k, splat(step)))
    const whole = f32x4.floor(position)
    v128.store(wholes + at, i32x4.add(bases, i32x4.mul(wholeToInt(whole), i32x4.splat(stride))))
    v128.store(fractions + at, sub(position, whole))
    k = add(k, splat(4))
    bases = i32x4.add(bases, i32x4.splat(4 * baseStep))
  } while ((at += 16) < <usize>samples * 4)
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

/** The TOF bins that the line's samples reach, as `findBins` leaves them: the first, and the one after the last. */
export let firstBin: i32 = 0
export let endBin: i32 = 0

@inline function tableRowBytes(): i32 { return 16 + 32 * plan.bandVectors }

/** Path length per transaxial length. */
@inline export function secantOf(line: Line, segment: Segment): f32 {
  const slope = segment.riseMm * line.inverseChordMm
  return sqrt<f32>(1 + slope * slope)
}

/** With the arithmetic of `traceTof`, so that both find the same rows. */
export function findBins(line: Line, secant: f32): void {
  firstBin = endBin = 0
  if (line.samples == 0) return
  const rowsPerMm = plan.tableRowsPerMm * secant, first = plan.tableCentreRow + line.lMm * rowsPerMm
  const last = first + <f32>(line.samples - 1) * (line.lStepMm * rowsPerMm)
  firstBin = load<i32>(plan.table + <i32>first * tableRowBytes())
  endBin = load<i32>(plan.table + <i32>last * tableRowBytes()) + plan.band
}

/** Interpolates each sample's band of TOF weights from the table. */
export function traceTof(line: Line, secant: f32): void {
  const samples = line.samples, bins = plan.tofBins, upTo = plan.samplesUpTo
  const bandBytes = <usize>plan.bandVectors * 16, rowsPerMm = plan.tableRowsPerMm * secant
  split(
    samples, plan.tableCentreRow + line.lMm * rowsPerMm, line.lStepMm * rowsPerMm, <i32>plan.table, 0,
    tableRowBytes(), plan.rowAt, plan.rowWeight,
  )
  for (let bin = 0; bin <= bins; bin++) store<i32>(upTo + bin * 4, 0)
  if (bandBytes == 32) weighSamples(32, samples)
  else if (bandBytes == 48) weighSamples(48, samples)
  else weighSamples(bandBytes, samples)
  for (let bin = 1; bin <= bins; bin++) {
    store<i32>(upTo + bin * 4, max(load<i32>(upTo + bin * 4), load<i32>(upTo + bin * 4 - 4)))
  }
}

@inline function weighSamples(bandBytes: usize, samples: i32): void {
  const rowAt = plan.rowAt, rowWeight = plan.rowWeight, firstBinAt = plan.firstBinAt, coverAt = plan.coverAt
  const weightBytes = plan.weightBytes, upTo = plan.samplesUpTo
  let k = 0, weights = plan.weights
  do {
    const row = load<usize>(rowAt + k * 4), start = load<i32>(row), to = weights + start * 4
    const fraction = v128.load32_splat(rowWeight + k * 4)
    store<i32>(firstBinAt + k * 4, start)
    store<f32>(coverAt + k * 4, load<f32>(row, 4) + f32x4.extract_lane(fraction, 0) * load<f32>(row, 8))
    store<i32>(upTo + start * 4, ++k)
    interpolate(to, row, fraction, 0)
    if (bandBytes > 16) interpolate(to, row, fraction, 16)
    if (bandBytes > 32) interpolate(to, row, fraction, 32)
    // The test lets the compiler drop the loop for the usual bands.
    if (bandBytes > 48) for (let at: usize = 48; at < bandBytes; at += 16) interpolate(to, row, fraction, at)
    weights += weightBytes
  } while (k < samples)
}

@inline function interpolate(to: usize, row: usize, fraction: v128, at: usize): void {
  v128.store(to + at, madd(fraction, v128.load(row + 2 * at, 32), v128.load(row + 2 * at, 16)))
}
