import type { ScannerGrid } from '../../src-shared/scan/placement'
import { vec3, type Vec3 } from '../../src-shared/scan/volume'
import { cleared, copyInto } from '../crew/shared-memory'
import { computed, each } from './computed'
import { withScratch } from '../projection/rows/scratch'

/** Weights for the steps 0, 1, 2, ... that have this variance. Below a step a sampled Gaussian would have too little. */
export function gaussianTaps(sigma: number, mostSteps = Infinity): number[] {
  if (sigma ** 2 <= 0.5) return [1 - sigma ** 2, sigma ** 2 / 2]
  const reach = Math.min(mostSteps, Math.ceil(2.5 * sigma))
  const bell = Array.from({ length: reach + 1 }, (_, step) => Math.exp(-0.5 * (step / sigma) ** 2))
  const sum = 2 * bell.reduce((a, b) => a + b) - 1
  return bell.map((weight) => weight / sum)
}

interface Axis {
  length: number
  stride: number
  taps: number[]
}

function convolved(values: Float32Array, axes: Axis[], beyond: 'edge' | 'zero'): Float32Array {
  const paddedLength = Math.max(0, ...axes.map(({ length, stride, taps }) => (length + 2 * taps.length) * stride))
  return withScratch(8 * values.length + 8 * paddedLength, ({ loops, floats }) => {
    const [pair, padded] = [[floats(values.length), floats(values.length)], floats(paddedLength)]
    copyInto(pair[0], values)
    for (const { length, stride, taps } of axes) {
      const [weights, [from, to]] = [floats(taps.length), pair.map(({ byteOffset }) => byteOffset)]
      const runs = values.length / length / stride
      weights.set(taps)
      loops.convolve(
        from,
        to,
        runs,
        length,
        stride,
        weights.byteOffset,
        taps.length - 1,
        Number(beyond === 'edge'),
        padded.byteOffset,
      )
      pair.reverse()
    }
    return copyInto(new Float32Array(values.length), pair[0])
  })
}

/** Convolves along one axis. `beyond` is what lies past an edge. */
export function alongAxis(
  from: Float32Array,
  length: number,
  stride: number,
  taps: number[],
  beyond: 'edge' | 'zero' = 'edge',
): Float32Array {
  return convolved(from, [{ length, stride, taps }], beyond)
}

/** A Gaussian with `sigmas` in elements, fastest axis first. Beyond an edge, the value at the edge holds. */
export function gaussian(values: Float32Array, size: Vec3, sigmas: Vec3): Float32Array {
  const strides = [1, size[0], size[0] * size[1]]
  const axes = sigmas.flatMap((sigma, axis) =>
    sigma < 0.1 || size[axis] < 2 ? [] : [{ length: size[axis], stride: strides[axis], taps: gaussianTaps(sigma) }],
  )
  return convolved(values, axes, 'edge')
}

export function smoothed(values: Float32Array, grid: ScannerGrid, sigmaMm: number, axialMm = sigmaMm): Float32Array {
  return gaussian(
    values,
    grid.size,
    vec3((axis) => (axis === 2 ? axialMm : sigmaMm) / grid.spacingMm[axis]),
  )
}

/** In place, each slice becomes the sum of all, times those of its weights that are above zero. */
export function mixSlices(values: Float32Array, weights: number[][]): Float32Array {
  const length = values.length / weights.length
  withScratch(4 * (values.length + length), ({ loops, floats }) => {
    const [given, sum] = [copyInto(floats(values.length), values).byteOffset, floats(length)]
    weights.forEach((own, z) => {
      own.forEach(
        (weight, other) => weight > 0 && loops.addTimes(sum.byteOffset, given + 4 * other * length, weight, length),
      )
      copyInto(values.subarray(z * length), sum)
      cleared(sum)
    })
  })
  return values
}

/** The weighted mean around each voxel, and 0 where nothing near it has weight. */
export function localMean(
  values: Float32Array,
  weights: Float32Array,
  grid: ScannerGrid,
  sigmaMm: number,
  axialMm = sigmaMm,
): Float32Array {
  const [sums, near] = [computed(each`${values} * ${weights}`), weights].map((own) =>
    smoothed(own, grid, sigmaMm, axialMm),
  )
  return computed(each`quotient(${sums}, ${near})`, sums)
}
