import { expect, test } from 'vitest'
import { compareImages } from '../../../src-shared/metrics/image-metrics'
import { randomValues } from '../../support/systems'
import reference from './scikit-image.json'

test.each(reference.cases)(
  'SSIM and PSNR of $size voxels are those of scikit-image',
  ({ seed, size, scale, offset, noise, ssim, psnr }) => {
    const length = size[0] * size[1] * size[2]
    const truth = randomValues(length, seed).map((value, i) => scale * (offset + i / length + value))
    const values = randomValues(length, seed + 100).map((value, i) => truth[i] + scale * noise * (value - 0.5))
    const metrics = compareImages(values, truth, size)
    expect(Math.abs(metrics.ssim - ssim)).toBeLessThan(1e-9)
    expect(Math.abs(metrics.psnr - psnr)).toBeLessThan(1e-9)
  },
)
