import { InputError } from '../../../src-shared/errors'
import { formatBytes } from '../../../src-shared/text'
import { clearSparsely } from '../../crew/arrays'
import { copyInto } from '../../crew/shared-memory'
import { newMemory, roomIn } from '../../crew/room'

export const HEAP_LIMIT_BYTES = 2 ** 32
const CACHE_LINE_BYTES = 64
/** Pieces are never joined again, so splitting is left to requests that would cost much memory. */
const LEAST_SPLIT_BYTES = 2 ** 24

const wholeLines = (bytes: number): number => Math.ceil(bytes / CACHE_LINE_BYTES) * CACHE_LINE_BYTES

/**
 * The memory that all threads share. A freed block serves the next request of its size, and a large one is split.
 * A page takes no memory until it is written to, and most of a scan is air. So nothing here writes zeros over zeros.
 */
export class Heap {
  readonly memory = newMemory()
  /** Address 0 means "no array" to the kernels, which are built to leave the first kilobyte alone. */
  private top = 1024
  private readonly freed = new Map<number, number[]>()
  private readonly requests = new Map<number, number>()

  /** The address of `bytes` zeros. */
  allocate(bytes: number): number {
    const size = wholeLines(bytes)
    this.requests.set(size, 1 + (this.requests.get(size) ?? 0))
    const reused = this.freed.get(size)?.pop() ?? this.splitOff(size)
    if (reused !== undefined) {
      clearSparsely(this.floats(reused, size / 4))
      return reused
    }
    const address = this.top
    // The kernel may read a vector beyond an array's end.
    if (address + size + CACHE_LINE_BYTES > HEAP_LIMIT_BYTES) {
      throw new InputError(
        `This job needs more than the ${formatBytes(HEAP_LIMIT_BYTES)} that WebAssembly can address.`,
      )
    }
    this.top += size
    return roomIn(this.memory, address, size + CACHE_LINE_BYTES).from
  }

  /** What has never been given out. */
  get roomBytes(): number {
    return HEAP_LIMIT_BYTES - this.top
  }

  free(address: number, bytes: number): void {
    const size = wholeLines(bytes)
    this.freed.set(size, [...(this.freed.get(size) ?? []), address])
  }

  /** From a block whose size is asked for least, since others will serve whole. */
  private splitOff(size: number): number | undefined {
    if (size < LEAST_SPLIT_BYTES) return undefined
    const [larger] = [...this.freed.keys()]
      .filter((own) => own > size && this.freed.get(own)?.length)
      .sort((a, b) => (this.requests.get(a) ?? 0) - (this.requests.get(b) ?? 0) || a - b)
    const address = this.freed.get(larger)?.pop()
    if (address !== undefined) this.free(address + size, larger - size)
    return address
  }

  /** Shared memory never moves, so a view stays good when the memory grows. */
  floats(address: number, length: number): Float32Array {
    return new Float32Array(this.memory.buffer, address, length)
  }

  copyOf(values: Float32Array | Int32Array): number {
    const address = this.allocate(values.byteLength)
    copyInto<typeof values>(this.floats(address, values.length), values)
    return address
  }
}
