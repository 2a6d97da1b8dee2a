// Joins the pictures of beds into those of their exam.
import { type Geometry, lorCount, planeZMm } from '../../../src-shared/scan/geometry'
import { addTo, slicesOf, sumOf, voxelCount } from '../../../src-shared/scan/volume'
import type { Slab } from '../../imaging/boxes'
import type { Backend, System } from '../../projection/backend'
import { withScope } from '../../projection/scope'
import type { Pictures } from '../../results/truth'

/** What each slice of a bed is worth: the counts that it gives for the same activity. */
export function sensitivityOf(backend: Backend, efficiency?: Float32Array): Promise<number[]> {
  const { geometry, grid, countsPerMm } = backend.system
  return withScope(backend, async ({ image, lors }) => {
    const seen = image()
    backend.backProject(lors(efficiency ?? new Float32Array(lorCount(geometry)).fill(1)), seen)
    return slicesOf(await backend.read(seen), grid.size[2]).map((slice) => countsPerMm * sumOf(slice))
  })
}

/** Images are means that are weighted by sensitivity. A plane of the sinogram is that of the bed whose middle is nearest. */
export class Knitting {
  private readonly pictures: Pictures
  private readonly weights: Float64Array
  private readonly distancesMm: Float64Array

  constructor(private readonly whole: System) {
    const [activity, muPerCm] = [0, 1].map(() => new Float32Array(voxelCount(whole.grid)))
    this.pictures = { activity, muPerCm, sinogram: new Float32Array(lorCount(whole.geometry)).fill(NaN) }
    this.weights = new Float64Array(whole.grid.size[2])
    this.distancesMm = new Float64Array(whole.geometry.planes).fill(Infinity)
  }

  addImages(bed: Pictures, { first }: Slab, weights: number[]): void {
    for (const name of ['activity', 'muPerCm'] as const) {
      const means = slicesOf(this.pictures[name], this.weights.length)
      slicesOf(bed[name], weights.length).forEach((slice, z) => {
        const share = weights[z] / (weights[z] + this.weights[first + z]) || 0
        addTo(addTo(means[first + z], means[first + z], -share), slice, share)
      })
    }
    weights.forEach((weight, z) => (this.weights[first + z] += weight))
  }

  addSinogram(values: Float32Array, { segments, planes }: Geometry, centreMm: number): void {
    const lines = values.length / planes
    segments.forEach((own, n) => {
      const long = this.whole.geometry.segments[n]
      for (let plane = 0; plane < own.planes; plane++) {
        const zMm = planeZMm(own, plane)
        const at = Math.round((centreMm + zMm - planeZMm(long, 0)) / long.planeSpacingMm)
        const [from, to] = [own.firstPlane + plane, long.firstPlane + Math.max(0, Math.min(long.planes - 1, at))]
        if (Math.abs(zMm) >= this.distancesMm[to]) continue
        this.distancesMm[to] = Math.abs(zMm)
        this.pictures.sinogram.set(values.subarray(from * lines, (from + 1) * lines), to * lines)
      }
    })
  }

  /** A copy of an image so far, with `rest` in the slices that no bed has reached. */
  filled(name: 'activity' | 'muPerCm', rest?: Float32Array, restGain = 1): Float32Array {
    const values = this.pictures[name].slice()
    const [own, others] = [values, rest].map((image) => image && slicesOf(image, this.weights.length))
    this.weights.forEach((weight, z) => weight === 0 && own && others && addTo(own[z], others[z], restGain))
    return values
  }

  get result(): Pictures {
    return this.pictures
  }
}
