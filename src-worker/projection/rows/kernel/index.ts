// Loops over rows of floats, in one thread's own memory. Arrays have a vector to spare at their ends: see ../scratch.ts.
import { add, madd, mul, splat, zero } from '../../simd/kernel/vector'

export function widenBytes(from: usize, to: usize, length: i32): void {
  for (const end = from + length; from < end; from += 4, to += 16) {
    v128.store(to, f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(from)))))
  }
}

export function widenShorts(from: usize, to: usize, length: i32): void {
  for (const end = from + 2 * length; from < end; from += 8, to += 16) v128.store(to, f32x4.convert_i32x4_s(v128.load16x4_u(from)))
}

/** to += weight * from */
export function addTimes(to: usize, from: usize, weight: f32, length: i32): void {
  const end = to + 4 * length, weights = splat(weight)
  for (; to + 16 <= end; to += 16, from += 16) v128.store(to, madd(weights, v128.load(from), v128.load(to)))
  for (; to < end; to += 4, from += 4) store<f32>(to, weight * load<f32>(from) + load<f32>(to))
}

/** Copies values to bytes, with zeros after them. Returns the largest, or -1 unless each fits a byte. */
export function narrow(from: usize, to: usize, length: i32): i32 {
  v128.store(from + 4 * length, zero())
  let misfits = zero(), most = zero()
  for (let at = to; at < to + length; at += 4, from += 16) {
    // Below 2^23, adding 2^23 leaves a whole float's value in its last bits.
    const four = v128.load(from), whole = v128.and(add(four, splat(8388608)), i32x4.splat(255))
    misfits = v128.or(misfits, f32x4.ne(four, f32x4.convert_i32x4_s(whole)))
    most = i32x4.max_s(most, whole)
    v128.store32_lane(at, i8x16.swizzle(whole, i32x4.splat(0x0c080400)), 0)
  }
  v128.store(to + length, zero())
  if (v128.any_true(misfits)) return -1
  return max(max(i32x4.extract_lane(most, 0), i32x4.extract_lane(most, 1)), max(i32x4.extract_lane(most, 2), i32x4.extract_lane(most, 3)))
}

@inline function sumOfLanes(four: v128): i32 {
  return i32x4.extract_lane(four, 0) + i32x4.extract_lane(four, 1) + i32x4.extract_lane(four, 2) + i32x4.extract_lane(four, 3)
}

/** Writes the sum of each of `rows` of bytes as a float, and returns the sum of all squares. */
export function sumRows(from: usize, sums: usize, rows: i32, length: i32): f64 {
  let squares: i64 = 0
  for (const end = sums + 4 * rows; sums < end; sums += 4, from += length) {
    let sum = zero(), own = zero(), left = i16x8.sub(i16x8.splat(<i16>length), i16x8(0, 1, 2, 3, 4, 5, 6, 7)), at = from
    do {
      const eight = v128.and(v128.load8x8_u(at), i16x8.gt_s(left, zero()))
      sum = i32x4.add(sum, i32x4.dot_i16x8_s(eight, i16x8.splat(1)))
      own = i32x4.add(own, i32x4.dot_i16x8_s(eight, eight))
      left = i16x8.sub(left, i16x8.splat(8))
    } while ((at += 8) < from + length)
    store<f32>(sums, <f32>sumOfLanes(sum))
    squares += sumOfLanes(own)
  }
  return <f64>squares
}

/** The sum of a table's float64 entries for all bytes. Those for 0 and 1 are zero. */
export function sumOfTable(from: usize, length: i32, table: usize): f64 {
  let even: f64 = 0, odd: f64 = 0
  for (const end = from + length; from < end; from += 8) {
    if ((load<u64>(from) & 0xfefefefefefefefe) == 0) continue
    for (let at = from; at < from + 8; at += 2) {
      even += load<f64>(table + 8 * <usize>load<u8>(at))
      odd += load<f64>(table + 8 * <usize>load<u8>(at, 1))
    }
  }
  return even + odd
}

/** The scatter at a node, from a row of levels and one of tilts: see ../../background.ts. */
export function atNode(to: usize, from: usize, length: i32, tilt: f32, least: f32): void {
  for (const end = to + 4 * length; to < end; to += 16, from += 16) {
    v128.store(to, f32x4.pmax(madd(splat(tilt), v128.load(from + 4 * length), v128.load(from)), splat(least)))
  }
}

/** to[radial, bin] = even[radial] / bins + gains[radial] * (what lies `above` of the way from `lower` to `upper`) */
export function blend(to: usize, lower: usize, upper: usize, above: f32, even: usize, gains: usize, radials: i32, bins: i32): void {
  const bytes = <usize>bins * 4, share: f32 = 1 / <f32>bins
  for (let radial = 0; radial < radials; radial++, to += bytes, lower += bytes, upper += bytes) {
    const level = splat(share * load<f32>(even + 4 * radial)), gain = load<f32>(gains + 4 * radial)
    const a = splat(gain * (1 - above)), b = splat(gain * above)
    let at: usize = 0
    do v128.store(to + at, madd(a, v128.load(lower + at), madd(b, v128.load(upper + at), level)))
    while ((at += 16) < bytes)
  }
}

/** marks[n] = 1 where values[n] <= share * others[n] + least, and else 0. */
export function markBelow(marks: usize, values: usize, others: usize, length: i32, share: f32, least: f32): void {
  for (const end = marks + length; marks < end; marks += 4, values += 16, others += 16) {
    const isBelow = f32x4.le(v128.load(values), madd(splat(share), v128.load(others), splat(least)))
    v128.store32_lane(marks, i8x16.swizzle(v128.and(isBelow, i32x4.splat(1)), i32x4.splat(0x0c080400)), 0)
  }
}

/** cells[radial / group, bin] += marks[radial, bin] * values[radial, bin]. A LOR's last vector adds zero beyond its bins. */
export function addMarked(cells: usize, marks: usize, values: usize, radials: i32, bins: i32, group: i32): void {
  for (let radial = 0; radial < radials; radial++, marks += bins, values += 4 * bins) {
    const to = cells + 4 * bins * (radial / group)
    let bin = 0, left = i32x4.sub(i32x4.splat(bins), i32x4(0, 1, 2, 3))
    do {
      const four = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(marks + bin)))
      const isMarked = i32x4.gt_s(i32x4.min_s(four, left), zero())
      v128.store(to + 4 * bin, add(v128.load(to + 4 * bin), v128.and(v128.load(values + 4 * bin), isMarked)))
      left = i32x4.sub(left, i32x4.splat(4))
    } while ((bin += 4) < bins)
  }
}

/** to[n] = the sum of taps[|step|] * from[n + step * apart], for `length` floats and up to three more. */
function convolveRun(from: usize, to: usize, length: i32, apart: usize, taps: usize, reach: i32): void {
  for (const end = from + 4 * length; from < end; from += 16, to += 16) {
    let sum = mul(v128.load32_splat(taps), v128.load(from)), tap = taps + 4, before = from - apart, after = from + apart
    do {
      sum = madd(v128.load32_splat(tap), add(v128.load(before), v128.load(after)), sum)
      before -= apart; after += apart
    } while ((tap += 4) <= taps + 4 * reach)
    v128.store(to, sum)
  }
}

@inline function copy(to: usize, from: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) v128.store(to + at, v128.load(from + at))
}

@inline function pad(to: usize, edge: usize, bytes: usize, repeats: bool): void {
  if (repeats) copy(to, edge, bytes)
  else memory.fill(to, 0, bytes)
}

/**
 * Convolves the middle axis of [runs, length, stride]. `padded` takes one run with `reach` more steps at either end,
 * which repeat its edges or are zero.
 */
export function convolve(
  from: usize, to: usize, runs: i32, length: i32, stride: i32, taps: usize, reach: i32, repeats: bool, padded: usize,
): void {
  const stepBytes = <usize>stride * 4, runBytes = stepBytes * length, own = padded + stepBytes * reach
  for (let run = 0; run < runs; run++, from += runBytes, to += runBytes) {
    for (let at = padded; at < own; at += stepBytes) pad(at, from, stepBytes, repeats)
    copy(own, from, runBytes)
    for (let step = 0, at = own + runBytes; step < reach; step++, at += stepBytes) pad(at, from + runBytes - stepBytes, stepBytes, repeats)
    convolveRun(own, to, length * stride, stepBytes, taps, reach)
  }
}

export function sum(from: usize, length: i32): f64 {
  const end = from + 4 * length
  let low = zero(), high = zero(), rest: f64 = 0
  for (; from + 16 <= end; from += 16) {
    low = f64x2.add(low, f64x2.promote_low_f32x4(v128.load64_zero(from)))
    high = f64x2.add(high, f64x2.promote_low_f32x4(v128.load64_zero(from, 8)))
  }
  for (; from < end; from += 4) rest += load<f32>(from)
  low = f64x2.add(low, high)
  return f64x2.extract_lane(low, 0) + f64x2.extract_lane(low, 1) + rest
}

/** Moves the values that are not -Infinity together, and returns their number. */
export function dropLowest(values: usize, length: i32): i32 {
  let to = values
  for (let from = values, end = values + 4 * length; from < end; from += 4) {
    const bits = load<u32>(from)
    store<u32>(to, bits)
    to += 4 * <usize>(bits != 0xff800000)
  }
  return <i32>(to - values) >> 2
}

/** to = from / max(by, least), for `length` floats and up to three more. */
export function divide(to: usize, from: usize, by: usize, least: f32, length: i32): void {
  for (let at: usize = 0; at < <usize>length * 4; at += 16) {
    v128.store(to + at, f32x4.div(v128.load(from + at), f32x4.pmax(v128.load(by + at), splat(least))))
  }
}

/** Of a multiple of 64 floats. Those are summed in single precision, and their sums in double. */
export function dot(a: usize, b: usize, length: i32): f64 {
  let sums = zero()
  for (const end = a + 4 * length; a < end; ) {
    let even = zero(), odd = zero()
    const last = a + 256
    do {
      even = madd(v128.load(a), v128.load(b), even)
      odd = madd(v128.load(a, 16), v128.load(b, 16), odd)
      b += 32
    } while ((a += 32) < last)
    even = add(even, odd)
    sums = f64x2.add(sums, f64x2.promote_low_f32x4(add(even, v128.shuffle<f32>(even, even, 2, 3, 2, 3))))
  }
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1)
}

/** Writes the largest of each of `rows`, and at least 0. */
export function peaks(from: usize, to: usize, rows: i32, length: i32): void {
  for (const end = to + 4 * rows; to < end; to += 4, from += 4 * length) {
    let most = zero(), at = from, left = i32x4.sub(i32x4.splat(length), i32x4(0, 1, 2, 3))
    do {
      most = f32x4.pmax(most, v128.and(v128.load(at), i32x4.gt_s(left, zero())))
      left = i32x4.sub(left, i32x4.splat(4))
    } while ((at += 16) < from + 4 * length)
    most = f32x4.pmax(most, v128.shuffle<f32>(most, most, 2, 3, 2, 3))
    v128.store32_lane(to, f32x4.pmax(most, v128.shuffle<f32>(most, most, 1, 1, 1, 1)), 0)
  }
}
