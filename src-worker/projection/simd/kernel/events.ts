// A pass that visits only the bins with counts, each along the few samples that its TOF weights reach. It gives the
// ratio, and a part of the fit: see ../sparse-passes.ts.
import { eventsOf } from './collect'
import { divergence } from './model'
import { clearAccumulator } from './pack'
import * as plan from './plan'
import { Event, EVENT_BYTES, Line, LINE_BYTES, Segment, SEGMENT_BYTES } from './records'
import { secantOf, tracePixels, traceTof } from './trace'
import { add, clear, madd, mul, quotient, splat, sub, TINY, zero } from './vector'

/** In `profile`, for each sample: the weights of its four voxels, and then the place of the first. */
const TAP_BYTES: usize = 32

@inline function twoPairs(a: usize, b: usize): v128 { return v128.load64_lane(b, v128.load64_zero(a), 1) }

/** Returns the projection of one bin of the plane that lies at `slice` in the middle of the line. */
@inline function projectBin(line: Line, slice: f32, slicesPerMm: f32, bin: i32, first: i32, end: i32): f32 {
  const apart = <usize>line.crossStride * plan.lanes * 4, packed = plan.packed, weightBytes = plan.weightBytes
  const pixelAt = plan.pixelAt, pixelWeight = plan.pixelWeight, highest = splat(<f32>(plan.sizeZ - 2))
  const one = splat(1), above = f32x4(0, 1, 0, 1), near = f32x4(1, 1, 0, 0), further = f32x4(-1, -1, 1, 1)
  const climb = splat(line.lStepMm * slicesPerMm), lowest = splat(slice + line.lMm * slicesPerMm), whole = splat(8388608)
  let sum = zero(), k = splat(<f32>first), at = <usize>first * 4, tap = plan.profile
  let weight = plan.weights + first * weightBytes + 4 * (1 + bin)
  do {
    // Beyond the end slices the tents fall to zero by themselves.
    const z = madd(k, climb, lowest), below = f32x4.pmin(f32x4.pmax(f32x4.floor(z), zero()), highest)
    const tents = f32x4.pmax(sub(one, f32x4.abs(sub(z, add(below, above)))), zero())
    const weights = mul(mul(tents, v128.load32_splat(weight)), madd(v128.load32_splat(pixelWeight + at), further, near))
    // Adding 2^23 leaves a whole float's value in its last bits.
    const pixel = load<usize>(pixelAt + at), place = pixel + 4 * (i32x4.extract_lane(add(below, whole), 0) & 0x7fffff)
    sum = madd(weights, twoPairs(packed + place, packed + place + apart), sum)
    v128.store(tap, weights)
    store<usize>(tap, place + pixel, 16)
    k = add(k, one); weight += weightBytes; tap += TAP_BYTES
  } while ((at += 4) < <usize>end * 4)
  return f32x4.extract_lane(sum, 0) + f32x4.extract_lane(sum, 1) + (f32x4.extract_lane(sum, 2) + f32x4.extract_lane(sum, 3))
}

@inline function backProjectBin(line: Line, samples: i32, value: v128): void {
  const apart = <usize>line.crossStride * plan.lanes * 8, sums = plan.accumulators + plan.thread * plan.accumulatorBytes
  const end = plan.profile + samples * TAP_BYTES
  let tap = plan.profile
  do {
    const a = sums + load<usize>(tap, 16), four = madd(v128.load(tap), value, twoPairs(a, a + apart))
    v128.store64_lane(a, four, 0)
    v128.store64_lane(a + apart, four, 1)
  } while ((tap += TAP_BYTES) < end)
}

function walkLine(line: Line, at: usize, end: usize): void {
  let tracedSecant: f32 = 0, logs: f64 = 0, squares: f64 = 0
  tracePixels(line)
  do {
    const event = changetype<Event>(at), segment = changetype<Segment>(plan.segments + event.segment * SEGMENT_BYTES)
    const secant = secantOf(line, segment), bin = <i32>event.bin, count = <f32>event.count
    if (secant != tracedSecant) traceTof(line, (tracedSecant = secant))
    const first = bin >= plan.band ? load<i32>(plan.samplesUpTo + 4 * (bin - plan.band)) : 0, last = load<i32>(plan.samplesUpTo + 4 * bin)
    let mean = event.background
    if (first < last) {
      const slice = segment.firstSlice + <f32>event.plane * segment.slicesPerPlane
      mean += event.gain * projectBin(line, slice, segment.riseSlices * line.inverseChordMm, bin, first, last)
      if (count > 0) backProjectBin(line, last - first, mul(splat(event.gain), quotient(splat(count), splat(mean))))
    }
    if (count > 0 && mean > TINY) logs += f32x4.extract_lane(divergence(splat(count), splat(mean)), 0) - mean
    squares += (count - mean) * (count - mean)
  } while ((at += EVENT_BYTES) < end)
  store<f64>(plan.fitOut, load<f64>(plan.fitOut) + logs)
  store<f64>(plan.fitOut, load<f64>(plan.fitOut, 8) + squares, 8)
}

export function walkEvents(): void {
  clear(plan.fitOut, 32)
  clearAccumulator(plan.accumulators + plan.thread * plan.accumulatorBytes)
  for (let at = plan.firstLine; at < plan.endLine; at += LINE_BYTES) {
    const line = changetype<Line>(at), first = eventsOf(line, 0), end = eventsOf(line, 1)
    if (first < end) walkLine(line, first, end)
  }
}
