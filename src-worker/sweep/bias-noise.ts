import { relativeError } from '../../src-shared/metrics/image-metrics'

/**
 * bias = |mean - truth| / |truth| and noise = |sd| / |truth| in the L2 norm, with the voxel-wise mean and sample standard
 * deviation. Welford's update needs one image at a time.
 */
export async function biasAndNoise(
  images: AsyncIterable<Float32Array>,
  truth: Float32Array,
): Promise<{ seeds: number; bias: number | null; noise: number | null }> {
  const mean = new Float64Array(truth.length)
  let [seeds, squares] = [0, 0]
  for await (const image of images) {
    seeds++
    for (let i = 0; i < mean.length; i++) {
      const step = image[i] - mean[i]
      mean[i] += step / seeds
      squares += step * (image[i] - mean[i])
    }
  }
  const finite = (value: number): number | null => (Number.isFinite(value) ? value : null)
  const squaredTruth = truth.reduce((sum, value) => sum + value * value, 0)
  return {
    seeds,
    bias: finite(relativeError(mean, truth)),
    noise: finite(Math.sqrt(squares / (seeds - 1) / squaredTruth)),
  }
}
