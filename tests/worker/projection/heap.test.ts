import { expect, test } from 'vitest'
import { Heap } from '../../../src-worker/projection/simd/heap'

test('a freed block comes back as zeros, and the one that is split has the size that is asked for least', () => {
  const [heap, size] = [new Heap(), 2 ** 24]
  const [usual, , rare] = [2, 2, 3].map((times) => heap.allocate(times * size))
  heap.floats(rare, (3 * size) / 4).fill(-1, size / 4 - 5, size / 4 + 5)
  heap.free(usual, 2 * size)
  heap.free(rare, 3 * size)
  const [piece, rest, whole] = [1, 2, 2].map((times) => heap.allocate(times * size))
  expect([piece, rest, whole]).toEqual([rare, rare + size, usual])
  expect(heap.floats(rare, (3 * size) / 4).includes(-1)).toBe(false)
})
