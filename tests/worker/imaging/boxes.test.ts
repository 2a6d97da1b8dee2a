import { expect, test } from 'vitest'
import { addPart, regrid } from '../../../src-worker/imaging/boxes'
import { l2Error, randomValues } from '../../support/systems'

const grid = { size: [9, 8, 3], spacingMm: [2, 3, 4], originMm: [-8, -9, 0] }

test.each([
  ['within', [-4, -3]],
  ['over an edge', [6, -12]],
  ['beyond', [40, 0]],
])('a part that lies %s is added as if it had been put on the whole grid', (_, [x, y]) => {
  const part = { grid: { ...grid, size: [4, 3, 3], originMm: [x, y, 0] }, values: randomValues(36, 1) }
  const values = new Float32Array(216).fill(1)
  addPart({ grid, values }, part, 10)
  const wanted = regrid(part, grid).map((value) => 1 + 10 * value)
  expect(l2Error(values, wanted)).toBeLessThan(1e-6)
})
