import { expect, test } from 'vitest'
import { compareImages, nrmse, psnr, relativeError, ssim } from '../../../src-shared/metrics/image-metrics'
import { sumOf } from '../../../src-shared/scan/volume'

const size = [16, 12, 2] as const
const truth = Float32Array.from({ length: 16 * 12 * 2 }, (_, i) => ((i * 37) % 101) / 16 + (i % 16) / 4)
const values = truth.map((value, i) => value + (((i * 53) % 29) - 14) / 32)

test('the metrics are those of scikit-image 0.19.3, with slices as channels and the range of the truth', () => {
  const metrics = compareImages(values, truth, size)
  expect(metrics.nrmse).toBeCloseTo(0.048150049966185264, 6)
  expect(metrics.psnr).toBeCloseTo(31.518272108374987, 6)
  expect(metrics.ssim).toBeCloseTo(0.9905839441859873, 6)
  expect(metrics).toEqual({
    relativeError: relativeError(values, truth),
    nrmse: nrmse(values, truth),
    psnr: psnr(values, truth),
    ssim: ssim(values, truth, size),
    bias: expect.closeTo(sumOf(values) / sumOf(truth) - 1, 9),
  })
})

test('undetermined values are left out', () => {
  expect(relativeError([3, NaN, 5, 9], [3, 7, 4, NaN])).toBeCloseTo(1 / 5, 12)
  const metrics = compareImages(truth.with(40, NaN), truth, size)
  expect(metrics).toMatchObject({ relativeError: 0, psnr: Infinity, bias: 0 })
  expect(metrics.ssim).toBeCloseTo(1, 12)
})

test('arrays of different lengths are refused', () => {
  expect(() => relativeError([1], [1, 2])).toThrow(RangeError)
})
