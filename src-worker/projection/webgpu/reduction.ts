import type { Device } from './device'
import { type DeviceArray, type Kernel, WORKGROUP_SIZE } from './kernel'

const TERMS_PER_THREAD = 32
const BLOCK = WORKGROUP_SIZE * TERMS_PER_THREAD

const SUM_BLOCK = `
var<workgroup> partial: array<f32, ${WORKGROUP_SIZE}>;
fn inWorkgroup(group: i32, thread: i32) {
  let row = group / u.blocks;
  let start = (group % u.blocks) * ${BLOCK};
  var sum = 0.0;
  for (var i = start + thread; i < min(start + ${BLOCK}, u.rowLength); i += ${WORKGROUP_SIZE}) { sum += term(row, i); }
  partial[thread] = sum;
  for (var reach = ${WORKGROUP_SIZE / 2}; reach > 0; reach /= 2) {
    workgroupBarrier();
    if (thread < reach) { partial[thread] += partial[thread + reach]; }
  }
  if (thread == 0) { sums[u.firstSum + group] = partial[0]; }
}`

const STORED_TERM = 'fn term(row: i32, i: i32) -> f32 { return terms[row * u.rowLength + i]; }'

/** Sums as trees of a fixed shape: repeatable, and with a rounding error that grows only with their depth. */
export class Reduction {
  private readonly levels: DeviceArray[] = []

  constructor(private readonly device: Device) {}

  /** target[at + row] = the sum over i < length of the kernel's `fn term(row: i32, i: i32) -> f32`. */
  sumRows(terms: Kernel, rows: number, length: number, target: DeviceArray, at = 0): void {
    for (let level = 0; ; level++) {
      const blocks = Math.ceil(length / BLOCK)
      const last = blocks <= 1
      const sums = last ? target : this.scratch(level, rows * blocks)
      const integers = { ...terms.integers, blocks, rowLength: length, firstSum: last ? at : 0 }
      const kernel = { ...terms, code: terms.code + SUM_BLOCK, writes: { sums }, integers }
      this.device.dispatch(rows * blocks, kernel, TERMS_PER_THREAD)
      if (last) return
      terms = { code: STORED_TERM, reads: { terms: sums } }
      length = blocks
    }
  }

  private scratch(level: number, floats: number): DeviceArray {
    if ((this.levels[level]?.buffer.size ?? 0) < 4 * floats) {
      this.device.free(this.levels[level])
      this.levels[level] = this.device.allocate(floats)
    }
    return this.levels[level]
  }
}
