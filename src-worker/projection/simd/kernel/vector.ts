// Hot loops in the kernels test at their end: only out of such a loop does V8 move constants and invariants.
@inline export function add(a: v128, b: v128): v128 { return f32x4.add(a, b) }
@inline export function sub(a: v128, b: v128): v128 { return f32x4.sub(a, b) }
@inline export function mul(a: v128, b: v128): v128 { return f32x4.mul(a, b) }
@inline export function splat(value: f32): v128 { return f32x4.splat(value) }
@inline export function zero(): v128 { return i32x4.splat(0) }
/** a * b + c. It is not fused, so that every processor gives the same bits. */
@inline export function madd(a: v128, b: v128, c: v128): v128 { return add(mul(a, b), c) }
@inline export function lerp(a: v128, b: v128, weight: v128): v128 { return madd(weight, sub(b, a), a) }

/** Below this a value counts as zero, which keeps denormals and overflow out of the loops. */
export const TINY: f32 = 1e-30
const HUGE: f32 = 1e20

/** a / b, or 0 where b is not positive. */
@inline export function quotient(a: v128, b: v128): v128 {
  return v128.and(f32x4.pmin(f32x4.div(a, b), splat(HUGE)), f32x4.gt(b, splat(TINY)))
}

/** The integer of a whole float below 2^22, without the cost of a saturating conversion. */
@inline export function wholeToInt(value: v128): v128 {
  return i32x4.sub(add(value, splat(12582912)), i32x4.splat(0x4b400000))
}

export function clear(start: usize, bytes: usize): void {
  for (let at = start, end = start + bytes; at < end; at += 16) v128.store(at, zero())
}
