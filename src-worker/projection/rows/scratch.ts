// The kernel for rows, with memory that belongs to this thread alone.
import { newMemory, ownRoom, type Room, ROOM_BYTES, roomIn } from '../../crew/room'
import { cleared } from '../../crew/shared-memory'
import { kernelModule } from '../simd/kernels'

/** Of kernel/index.ts. Arrays are given by their addresses. */
type Loops = Record<
  | 'widenBytes'
  | 'widenShorts'
  | 'addTimes'
  | 'narrow'
  | 'sumRows'
  | 'sumOfTable'
  | 'convolve'
  | 'atNode'
  | 'blend'
  | 'markBelow'
  | 'addMarked'
  | 'sum'
  | 'dropLowest'
  | 'divide'
  | 'dot'
  | 'peaks',
  (...values: number[]) => number
>

export interface Scratch {
  loops: Loops
  memory: WebAssembly.Memory
  /** Zeros, with a vector to spare. */
  floats(length: number): Float32Array
  doubles(length: number): Float64Array
  bytes(length: number): Uint8Array
}

/** For small arrays, and for what each is rounded up by. */
const SPARE_BYTES = 2 ** 16

interface Stack extends Room {
  loops: Loops
  top: number
  end: number
}

function stackIn({ memory, from }: Room, bytes: number): Stack {
  const loops = new WebAssembly.Instance(kernelModule('rows'), { env: { memory } }).exports as Loops
  return { memory, from, loops, top: from, end: from + bytes }
}

let usual: Stack | undefined
let current: Stack | undefined

/**
 * No array outlives `work`, which takes at most `mostBytes`, with any that it calls in turn. Memory never shrinks, so
 * work that needs more than the thread's room gets some that is thrown away.
 */
export function withScratch<Result>(mostBytes: number, work: (scratch: Scratch) => Result): Result {
  const [outer, bytes] = [current, mostBytes + SPARE_BYTES]
  const stack = (current ??=
    bytes > ROOM_BYTES ? stackIn(roomIn(newMemory(), 1024, bytes), bytes) : (usual ??= stackIn(ownRoom(), ROOM_BYTES)))
  const { top, memory, loops } = stack
  function allocate(length: number): Uint8Array {
    const address = stack.top
    stack.top += 64 * Math.ceil((length + 16) / 64)
    if (stack.top > stack.end) throw new RangeError('The scratch memory is too small for this work.')
    return cleared(new Uint8Array(memory.buffer, address, stack.top - address)).subarray(0, length)
  }
  try {
    return work({
      loops,
      memory,
      doubles: (length) => new Float64Array(memory.buffer, allocate(8 * length).byteOffset, length),
      floats: (length) => new Float32Array(memory.buffer, allocate(4 * length).byteOffset, length),
      bytes: allocate,
    })
  } finally {
    stack.top = top
    current = outer
  }
}
