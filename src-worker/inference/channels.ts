import {
  centredGrid,
  centreOf,
  type Grid,
  median,
  rangeOf,
  sumOf,
  vec3,
  type Volume,
} from '../../src-shared/scan/volume'
import { resample } from '../../src-shared/scan/resample'
import type { ModelCard } from './model-card'

/** The body is what attenuates at least this much, in 1/cm. It leaves most of the lungs out. */
const BODY_MU_PER_CM = 0.05

/** Over the same box, with indices towards the left, the back and the head. */
export function modelGrid(grid: Grid, { voxelMm = [] }: Pick<ModelCard, 'voxelMm'>): Grid {
  const along = vec3((c) =>
    grid.axes.map((axis) => Math.abs(axis[c])).reduce((best, part, n, all) => (part > all[best] ? n : best), 0),
  )
  const spacingMm = vec3((c) => voxelMm[c] ?? grid.spacingMm[along[c]])
  // Rounded so that every voxel's centre on either grid lies inside the other.
  const size = vec3((c) => Math.max(1, Math.round((grid.size[along[c]] * grid.spacingMm[along[c]]) / spacingMm[c])))
  return centredGrid(
    size,
    vec3((c) => (size[c] > 1 ? (grid.size[along[c]] * grid.spacingMm[along[c]]) / size[c] : spacingMm[c])),
    centreOf(grid),
  )
}

const TRANSFORMS = { none: (x: number) => x, sqrt: Math.sqrt, log1p: Math.log1p, tanh: Math.tanh }

/** Each channel as a volume on `grid`: transform(value / level) * scale + offset, from the slice that it names. */
export function channelsOf(
  { channels }: ModelCard,
  grid: Grid,
  activityVolume: Volume,
  muVolume: Volume,
): Float32Array[] {
  const [activity, mu] = [activityVolume, muVolume].map((volume) => resample(volume, grid).values)
  const inBody = activity.filter((_, voxel) => mu[voxel] >= BODY_MU_PER_CM)
  const levels = {
    none: 1,
    max: rangeOf(activity)[1],
    'body-mean': sumOf(inBody) / inBody.length,
    'body-median': median(inBody),
  }
  const [area, slices] = [grid.size[0] * grid.size[1], grid.size[2]]
  return channels.map((channel) => {
    const [values, level, transform] =
      channel.quantity === 'mu'
        ? [mu, channel.unit, TRANSFORMS.none]
        : [activity, levels[channel.normalisation] || levels.max || 1, TRANSFORMS[channel.transform]]
    return values.map((_, voxel) => {
      const z = Math.max(0, Math.min(slices - 1, Math.floor(voxel / area) + channel.slice))
      return transform(Math.max(0, values[z * area + (voxel % area)]) / level) * channel.scale + channel.offset
    })
  })
}
