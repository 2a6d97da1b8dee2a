// What a joint fit found of the attenuation, on the voxels of the reconstruction.
import type { ScannerGrid, ScannerImage } from '../../src-shared/scan/placement'
import { addTo } from '../../src-shared/scan/volume'
import { typicalUptake } from '../attenuation/outline'
import { type Body, finerMap } from '../joint/body'
import { regrid } from '../imaging/boxes'
import { smoothed } from '../imaging/gaussian'
import { computed, each } from '../imaging/computed'
import type { System } from '../projection/backend'
import { keptWithin } from '../projection/support'

/** What a joint fit of the scan has found. It fixes the scale, and holds the attenuation where the counts cannot. */
export interface MapPrior {
  muPerMm: Float32Array
  /** To start from. */
  activity?: Float32Array
  /** The variance of a count. */
  dispersion: number
  /** How many times surer it is than a map from the counts alone. */
  worth?: number
}

/** Of the typical uptake: what the image starts from outside the body, where it must be able to grow. */
const START_IN_AIR = 0.002
const START_SIGMA_MM = 4
const OUTLINE_MARGIN_MM = 12

/** A joint fit's images so far, on the voxels of the reconstruction. */
export interface Sketch {
  activity: Float32Array
  muPerMm: Float32Array
}

export function sketchOf(body: Body, frame: ScannerGrid, knownMap?: ScannerImage): Sketch {
  const muPerMm = regrid(finerMap(body, frame), frame)
  const activity = regrid({ grid: body.grid, values: smoothed(body.activity, body.grid, START_SIGMA_MM) }, frame)
  return { activity, muPerMm: knownMap ? addTo(muPerMm, regrid(knownMap, frame)) : muPerMm }
}

export function startingActivity({ grid, values: activity }: ScannerImage, system: System): Float32Array {
  const values = smoothed(activity, grid, START_SIGMA_MM)
  return keptWithin(system, regrid({ grid, values }, system.grid), START_IN_AIR * typicalUptake(values))
}

/** For `System.outline`: what lies near the body, or near any other activity that the joint fit has seen, in any slice. */
export function outlineAround({ grid, depthMm, edgeMm, seen }: Body, frame: ScannerGrid): number[] {
  const values = computed(each`max(${depthMm}, ${edgeMm})`)
  return outlineOver([{ grid, values }, ...(seen ? [seen] : [])], frame)
}

/** The same for what lies above zero in some images. */
export function outlineOver(images: ScannerImage[], { size, spacingMm, originMm }: ScannerGrid): number[] {
  const outline = Array.from({ length: 2 * size[1] }, (_, n) => (n % 2 ? 0 : size[0]))
  function keepAround(xMm: number, yMm: number): void {
    const [x, y] = [(xMm - originMm[0]) / spacingMm[0], (yMm - originMm[1]) / spacingMm[1]]
    const rows = OUTLINE_MARGIN_MM / spacingMm[1]
    for (let row = Math.max(0, Math.ceil(y - rows)); row <= Math.min(size[1] - 1, y + rows); row++) {
      const half = (Math.sqrt(Math.max(0, rows ** 2 - (row - y) ** 2)) * spacingMm[1]) / spacingMm[0]
      outline[2 * row] = Math.min(outline[2 * row], Math.max(0, Math.floor(x - half)))
      outline[2 * row + 1] = Math.max(outline[2 * row + 1], Math.min(size[0], Math.ceil(x + half) + 1))
    }
  }
  for (const { grid, values } of images) {
    const isKept = new Uint8Array(grid.size[0] * grid.size[1])
    for (let voxel = 0; voxel < values.length; voxel++) if (values[voxel] > 0) isKept[voxel % isKept.length] = 1
    const mmAt = (axis: number, index: number): number => grid.originMm[axis] + index * grid.spacingMm[axis]
    isKept.forEach((kept, at) => kept && keepAround(mmAt(0, at % grid.size[0]), mmAt(1, Math.floor(at / grid.size[0]))))
  }
  return outline
}
