// Between the [z, y, x] images of the host and the [y, x, lane] images of the kernel. Threads share the rows.
import * as plan from './plan'
import { add, clear, TINY, zero } from './vector'

@inline function firstRow(): i32 { return (plan.sizeY * plan.thread) / plan.threads }
@inline function endRow(): i32 { return (plan.sizeY * (plan.thread + 1)) / plan.threads }
@inline function spanStart(y: i32): i32 { return load<i32>(plan.rowSpans + y * 8) }
@inline function spanEnd(y: i32): i32 { return load<i32>(plan.rowSpans + y * 8, 4) }
@inline function pixelOf(x: i32, y: i32): usize {
  return (y + plan.border) * (plan.sizeX + 2 * plan.border) + x + plan.border
}
@inline function flushed(value: f32): f32 { return select<f32>(0, value, abs(value) < TINY) }

/** Lane g holds the image at g(x, y): four rotations by a quarter turn, then the same after swapping x and y. */
function packSymmetries(): void {
  const n = plan.sizeX, source = plan.image
  for (let y = firstRow(); y < endRow(); y++) {
    const v = n - 1 - y
    for (let x = spanStart(y), end = spanEnd(y), to = plan.packed + pixelOf(x, y) * 32; x < end; x++, to += 32) {
      const u = n - 1 - x
      storeFour(to, source, y * n + x, x * n + v, v * n + u, u * n + y)
      storeFour(to + 16, source, x * n + y, y * n + u, u * n + v, v * n + x)
    }
  }
}

@inline function storeFour(to: usize, source: usize, a: i32, b: i32, c: i32, d: i32): void {
  let four = v128.load32_zero(source + a * 4)
  four = v128.load32_lane(source + b * 4, four, 1)
  four = v128.load32_lane(source + c * 4, four, 2)
  four = v128.load32_lane(source + d * 4, four, 3)
  v128.store(to, flushedFour(four))
}

@inline function flushedFour(four: v128): v128 { return v128.andnot(four, f32x4.lt(f32x4.abs(four), f32x4.splat(TINY))) }

/** Copies four vectors, each `fromStep` bytes after the last, with rows for columns. */
@inline function turnSquare(from: usize, fromStep: usize, to: usize, toStep: usize, flushes: bool): void {
  let p = v128.load(from), q = v128.load(from + fromStep), r = v128.load(from + 2 * fromStep), s = v128.load(from + 3 * fromStep)
  if (flushes) { p = flushedFour(p); q = flushedFour(q); r = flushedFour(r); s = flushedFour(s) }
  const pq0 = v128.shuffle<f32>(p, q, 0, 4, 1, 5), rs0 = v128.shuffle<f32>(r, s, 0, 4, 1, 5)
  const pq2 = v128.shuffle<f32>(p, q, 2, 6, 3, 7), rs2 = v128.shuffle<f32>(r, s, 2, 6, 3, 7)
  v128.store(to, v128.shuffle<f64>(pq0, rs0, 0, 2))
  v128.store(to + toStep, v128.shuffle<f64>(pq0, rs0, 1, 3))
  v128.store(to + 2 * toStep, v128.shuffle<f64>(pq2, rs2, 0, 2))
  v128.store(to + 3 * toStep, v128.shuffle<f64>(pq2, rs2, 1, 3))
}

/** Between this thread's rows of an image and pixels of so many bytes, four voxels of four slices at a time. The last four may overlap. */
@inline function turn(image: usize, pixels: usize, pixelBytes: usize, packs: bool): void {
  const sizeZ = plan.sizeZ, sliceBytes = <usize>(plan.sizeX * plan.sizeY) * 4
  for (let y = firstRow(); y < endRow(); y++) {
    const start = spanStart(y), length = spanEnd(y) - start, step = length < 4 || sizeZ < 4 ? 1 : 4
    for (let next = 0; next < sizeZ; next += step) {
      const z = min(next, sizeZ - step), row = image + z * sliceBytes + <usize>(y * plan.sizeX + start) * 4
      const first = pixels + pixelOf(start, y) * pixelBytes + z * 4
      for (let later = 0; later < length; later += step) {
        const x = min(later, length - step), voxel = row + x * 4, lane = first + x * pixelBytes
        if (step == 1) store<f32>(packs ? lane : voxel, packs ? flushed(load<f32>(voxel)) : load<f32>(lane))
        else if (packs) turnSquare(voxel, sliceBytes, lane, pixelBytes, true)
        else turnSquare(lane, pixelBytes, voxel, sliceBytes, false)
      }
    }
  }
}

export function pack(): void {
  if (plan.symmetric) packSymmetries()
  else turn(plan.image, plan.packed, <usize>plan.lanes * 4, true)
}

/** What falls outside the support is never read, and memory there stays untouched. */
export function clearAccumulator(accumulator: usize): void {
  const pixelBytes = <usize>plan.lanes * 8
  for (let y = 0; y < plan.sizeY; y++) {
    clear(accumulator + pixelOf(spanStart(y), y) * pixelBytes, (spanEnd(y) - spanStart(y)) * pixelBytes)
  }
}

/** Adds the other threads' accumulators to the first thread's, always in the same order. */
export function reduce(): void {
  const pixelBytes = <usize>plan.lanes * 8, stride = plan.accumulatorBytes, threads = plan.threads
  for (let y = firstRow(); y < endRow(); y++) {
    const start = plan.accumulators + pixelOf(spanStart(y), y) * pixelBytes
    const end = plan.accumulators + pixelOf(spanEnd(y), y) * pixelBytes
    for (let other = 1; other < threads; other++) {
      const offset = stride * other
      for (let at = start; at < end; at += 16) v128.store(at, add(v128.load(at), v128.load(at + offset)))
    }
  }
}

function unpackSymmetries(target: usize, from: usize): void {
  const n = plan.sizeX, rowBytes = (n + 2 * plan.border) * 64, origin = from + pixelOf(0, 0) * 64
  for (let y = firstRow(); y < endRow(); y++) {
    const v = n - 1 - y
    for (let x = spanStart(y), end = spanEnd(y); x < end; x++) {
      const u = n - 1 - x
      const rotated = load<f32>(origin + y * rowBytes + x * 64) + load<f32>(origin + u * rowBytes + y * 64, 4) +
        (load<f32>(origin + v * rowBytes + u * 64, 8) + load<f32>(origin + x * rowBytes + v * 64, 12))
      const mirrored = load<f32>(origin + x * rowBytes + y * 64, 16) + load<f32>(origin + y * rowBytes + u * 64, 20) +
        (load<f32>(origin + u * rowBytes + v * 64, 24) + load<f32>(origin + v * rowBytes + x * 64, 28))
      store<f32>(target + (y * n + x) * 4, rotated + mirrored)
    }
  }
}

function unpackInto(target: usize, from: usize): void {
  if (!target) return
  for (let z = 0; plan.clearsOutside && z < plan.sizeZ; z++) {
    for (let y = firstRow(); y < endRow(); y++) {
      const row = target + <usize>((z * plan.sizeY + y) * plan.sizeX) * 4
      clearValues(row, 0, spanStart(y))
      clearValues(row, spanEnd(y), plan.sizeX)
    }
  }
  if (plan.symmetric) unpackSymmetries(target, from)
  else turn(target, from, <usize>plan.lanes * 8, false)
}

/** What is zero is not written: see ../heap.ts. */
@inline function clearValues(row: usize, start: i32, end: i32): void {
  let x = start
  for (; x + 4 <= end; x += 4) if (v128.any_true(v128.load(row + x * 4))) v128.store(row + x * 4, zero())
  for (; x < end; x++) if (load<i32>(row + x * 4)) store<f32>(row + x * 4, 0)
}

export function unpack(): void {
  unpackInto(plan.ratioOut, plan.accumulators)
  unpackInto(plan.sensitivityOut, plan.accumulators + plan.lanes * 4)
}
