// For each line, the products of its crystals' rates for all pairs of rings, and the way back.
import { add, clear, mul, zero } from '../../../projection/simd/kernel/vector'
import * as plan from './plan'

function multiply(ends: usize): void {
  const bytes = <usize>plan.width * 4, rates = plan.rates, products = plan.products
  clear(products, bytes * plan.rings)
  for (let pair = ends, end = ends + 8 * plan.mashing; pair < end; pair += 8) {
    const b = rates + load<usize>(pair, 4)
    for (let a = rates + load<usize>(pair), last = a + plan.rings * 4, row = products; a < last; a += 4, row += bytes) {
      const rate = v128.load32_splat(a)
      for (let at: usize = 0; at < bytes; at += 16) v128.store(row + at, add(v128.load(row + at), mul(rate, v128.load(b + at))))
    }
  }
}

/** Adds to each crystal its partners' rates, each times the ratio that `products` now holds for that pair of rings. */
function gather(ends: usize): void {
  const bytes = <usize>plan.width * 4, rates = plan.rates, sums = plan.sums
  for (let pair = ends, end = ends + 8 * plan.mashing; pair < end; pair += 8) {
    const b = load<usize>(pair, 4)
    for (let a = load<usize>(pair), last = a + plan.rings * 4, row = plan.products; a < last; a += 4, row += bytes) {
      const rate = v128.load32_splat(rates + a)
      let own = zero()
      for (let at: usize = 0; at < bytes; at += 16) {
        const ratio = v128.load(row + at)
        own = add(own, mul(ratio, v128.load(rates + b + at)))
        v128.store(sums + b + at, add(v128.load(sums + b + at), mul(ratio, rate)))
      }
      own = add(own, v128.shuffle<f32>(own, own, 2, 3, 0, 1))
      store<f32>(sums + a, load<f32>(sums + a) + f32x4.extract_lane(own, 0) + f32x4.extract_lane(own, 1))
    }
  }
}

export function pairUp(): void {
  const products = plan.products, means = plan.means, planeOf = plan.planeOf
  const bytes = <usize>(plan.rings * plan.width) * 4, planeBytes = <usize>plan.planes * 4, stride = <usize>plan.lines * 4
  for (let line = (plan.lines * plan.thread) / plan.threads; line < (plan.lines * (plan.thread + 1)) / plan.threads; line++) {
    const ends = plan.ends + 8 * plan.mashing * line
    multiply(ends)
    clear(means, planeBytes + 4)
    for (let at: usize = 0; at < bytes; at += 4) {
      const mean = means + load<usize>(planeOf + at)
      store<f32>(mean, load<f32>(mean) + load<f32>(products + at))
    }
    for (let at = means, count = plan.counts + line * 4; at < means + planeBytes; at += 4, count += stride) {
      if (plan.sums) store<f32>(at, load<f32>(at) > 1e-20 ? load<f32>(count) / load<f32>(at) : 0)
      else store<f32>(count, load<f32>(at))
    }
    if (!plan.sums) continue
    store<f32>(means + planeBytes, 0)
    for (let at: usize = 0; at < bytes; at += 4) store<f32>(products + at, load<f32>(means + load<usize>(planeOf + at)))
    gather(ends)
  }
}
