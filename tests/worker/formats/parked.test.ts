import { expect, test } from 'vitest'
import { parked } from '../../../src-worker/formats/parked'
import { randomValues } from '../../support/systems'

test('an array that waits in a file is read and added whole, whatever becomes of the original', () => {
  const values = randomValues(2 ** 19 + 3, 1)
  const [waiting, wanted] = [parked(values, 1), values.slice()]
  values.fill(0)
  const sums = new Float32Array(wanted.length).fill(1)
  waiting.addTo(sums)
  expect(waiting.read().every((value, n) => value === wanted[n])).toBe(true)
  expect(sums.every((sum, n) => sum === Math.fround(1 + wanted[n]))).toBe(true)
})
