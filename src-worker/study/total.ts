// The total activity that a user gives, which fixes the scale.
import { InputError } from '../../src-shared/errors'
import { planesAreIndependent } from '../../src-shared/scan/geometry'
import { slicesOf, sumOf } from '../../src-shared/scan/volume'
import type { TotalSettings } from '../../src-shared/settings/parts'
import { estimatesScale } from '../../src-shared/settings/reconstruction'
import { formatNumber } from '../../src-shared/text'
import type { ImageInput } from '../formats/types'
import type { System } from '../projection/backend'
import { supportImage } from '../projection/support'
import { type Frame, readOnFrame } from './frame'

export interface TotalActivity {
  /** One total, or one for each slice. */
  sums: number[]
  /** 1 where the total holds and 0 elsewhere. The whole image without it. */
  mask?: Float32Array
  /** Where an image gives the total. */
  sliceSums?: number[]
}

export function hasScalePerSlice({ grid, geometry }: System): boolean {
  return grid.size[2] > 1 && geometry.planes > 1 && planesAreIndependent(geometry)
}

export async function totalOf(
  settings: TotalSettings,
  images: { mask?: ImageInput; totalFrom?: ImageInput },
  frame: Frame,
  system: System,
  warnings: string[],
): Promise<TotalActivity | undefined> {
  const { totalActivity, upperBound, method } = settings
  if (!images.mask && !images.totalFrom && totalActivity === undefined) return undefined
  const slices = system.grid.size[2]
  const sliceSums = (values: Float32Array): number[] => slicesOf(values, slices).map(sumOf)
  const support = supportImage(system)
  const mask =
    images.mask && (await readOnFrame(images.mask, frame, warnings)).map((value, i) => (value > 0 ? support[i] : 0))
  const region = mask ?? support
  if (sumOf(region) === 0) {
    throw new InputError(`The mask ${images.mask?.path} is empty: no voxel inside the field of view is above zero.`)
  }

  const independent = hasScalePerSlice(system)
  let sums: number[]
  let perSlice: number[] | undefined
  if (images.totalFrom) {
    const values = await readOnFrame(images.totalFrom, frame, warnings)
    perSlice = sliceSums(values.map((value, i) => value * region[i])).map((sum) => Math.max(0, sum))
    if (sumOf(perSlice) === 0)
      throw new InputError(`${images.totalFrom.path} has no activity${mask ? ' in the mask' : ''}.`)
    if (!mask && sumOf(perSlice) < 0.995 * sumOf(values)) {
      warnings.push(
        `${images.totalFrom.path} has activity outside the reconstructed circle, which the total leaves out.`,
      )
    }
    sums = independent ? perSlice : [sumOf(perSlice)]
  } else if (totalActivity === undefined) return undefined
  else sums = [totalActivity]

  const voxels = sums.length > 1 ? sliceSums(region) : [sumOf(region)]
  if (independent && sums.length === 1 && method !== 'osem') {
    warnings.push(
      `One total is given for ${system.geometry.planes} independent planes. Each has a scale of its own, which one ` +
        `total cannot fix, so ${estimatesScale(settings) ? 'their ratios are estimated from the data' : 'planes may be wrong relative to each other'}. --total-from takes a total for each.`,
    )
  }
  if (independent && voxels.includes(0) && method !== 'osem') {
    const missed = voxels.filter((count) => count === 0).length
    warnings.push(`The mask misses ${missed} of the ${slices} independent planes. Their scale is not fixed.`)
  }
  if (upperBound && method === 'mlaas' && sums.some((sum, z) => sum > upperBound * voxels[z])) {
    throw new InputError(
      `No image can reach the total activity with every voxel at or below ${formatNumber(upperBound)}.`,
    )
  }
  return { sums, mask, sliceSums: perSlice }
}
