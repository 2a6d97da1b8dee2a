import { expect, test } from 'vitest'
import { centredGrid, dot, type Grid, positionOf, sumOf, voxelCount } from '../../../src-shared/scan/volume'
import { coverage, resample } from '../../../src-shared/scan/resample'
import { l2Error, randomValues } from '../../support/systems'

const source = centredGrid([12, 12, 6], [2, 2, 3])
const noise = { grid: source, values: randomValues(voxelCount(source), 1) }

function ramp(grid: Grid) {
  const [nx, ny] = grid.size
  const values = Float32Array.from({ length: voxelCount(grid) }, (_, i) => {
    return 100 + dot([1, -2, 3], positionOf(grid, [i % nx, Math.floor(i / nx) % ny, Math.floor(i / nx / ny)]))
  })
  return { grid, values }
}

test('the same grid gives the same values', () => {
  expect(resample(noise, source).values).toEqual(noise.values)
})

test.each([
  ['coarser', centredGrid([5, 8, 2], [4.8, 3, 9])],
  ['finer', centredGrid([24, 36, 6], [1, 2 / 3, 3])],
])('a %s grid conserves the integral', (_, grid) => {
  const mean = (values: Float32Array) => sumOf(values) / values.length
  expect(mean(resample(noise, grid).values)).toBeCloseTo(mean(noise.values), 6)
})

test.each([
  ['swapped and flipped', [0, -1, 0], [1, 0, 0]],
  ['oblique', [0.8, 0.6, 0], [-0.6, 0.8, 0]],
] as const)('a ramp stays in place on %s axes', (_, first, second) => {
  const grid: Grid = {
    size: [4, 4, 3],
    spacingMm: [1.5, 1, 2],
    originMm: [-1, 0.3, 2],
    axes: [first, second, [0, 0, -1]],
  }
  expect(l2Error(resample(ramp(source), grid).values, ramp(grid).values)).toBeLessThan(1e-6)
})

test('what the source does not cover is zero', () => {
  const shifted = centredGrid(source.size, source.spacingMm, [12, 0, 0])
  expect(coverage(source, shifted)).toBe(0.5)
  expect(resample(ramp(source), shifted).values.filter((value) => value === 0)).toHaveLength(voxelCount(source) / 2)
})
