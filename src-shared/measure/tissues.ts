// Classes of tissue, from an attenuation map.
import { remembered, rememberedForPair } from '../remember'
import { onGrid } from '../scan/resample'
import type { Grid, Volume } from '../scan/volume'
import { type Area, NO_VOXELS, voxelsByLabel } from './areas'

/** In 1/cm at 511 keV. At 120 kV these are -920 to -375, -170 to -30, -30 to 185, and above 185 HU. */
const CLASSES = [
  { name: 'Lung', from: 0.008, to: 0.06 },
  { name: 'Fat', from: 0.08, to: 0.093 },
  { name: 'Soft tissue', from: 0.093, to: 0.1075 },
  { name: 'Bone', from: 0.1075, to: Infinity },
]
/** Of the typical uptake. Matter with less, which is open to the air, is a couch or a blanket. */
const COLD = 0.02

/** The mean of the values that are above the mean. */
export const typicalValue = remembered(({ values }: Volume): number => {
  function meanAbove(least: number): number {
    let [sum, count] = [0, 0]
    for (let voxel = 0; voxel < values.length; voxel++) {
      if (!(values[voxel] > least)) continue
      sum += values[voxel]
      count++
    }
    return sum / count
  }
  return meanAbove(meanAbove(-Infinity)) || 0
})

/** 1 for what can be reached from the edge of its slice through voxels that are `isOpen`. */
export function reachedFromOutside([nx, ny, nz]: Grid['size'], isOpen: (voxel: number) => boolean): Uint8Array {
  const [reached, stack] = [new Uint8Array(nx * ny * nz), new Int32Array(nx * ny)]
  for (let first = 0; first < reached.length; first += nx * ny) {
    let waiting = 0
    const visit = (pixel: number): void => {
      if (reached[first + pixel] || !isOpen(first + pixel)) return
      reached[first + pixel] = 1
      stack[waiting++] = pixel
    }
    for (let x = 0; x < nx; x++) [x, x + nx * (ny - 1)].forEach(visit)
    for (let y = 0; y < ny; y++) [y * nx, y * nx + nx - 1].forEach(visit)
    while (waiting > 0) {
      const pixel = stack[--waiting]
      if (pixel % nx > 0) visit(pixel - 1)
      if (pixel % nx < nx - 1) visit(pixel + 1)
      if (pixel >= nx) visit(pixel - nx)
      if (pixel < nx * (ny - 1)) visit(pixel + nx)
    }
  }
  return reached
}

/** The body, and then its classes. What lies between two classes, such as the edge of a lung, is in neither. */
export const tissueAreas = rememberedForPair((map: Volume, activity: Volume): Area[] => {
  const classed = remembered((_: Volume, grid: Grid) => {
    const [mu, uptake, cold] = [onGrid(map, grid).values, onGrid(activity, grid).values, COLD * typicalValue(activity)]
    const outside = reachedFromOutside(grid.size, (voxel) => !(mu[voxel] >= CLASSES[0].to) || uptake[voxel] < cold)
    const classes = outside.map((isOutside, voxel) =>
      isOutside ? 0 : 1 + CLASSES.findIndex(({ from, to }) => mu[voxel] >= from && mu[voxel] < to),
    )
    return voxelsByLabel(classes).set(0, voxelsByLabel(outside.map((isOutside) => 1 - isOutside)).get(1) ?? NO_VOXELS)
  })
  return ['Body', ...CLASSES.map(({ name }) => name)].map((name, label) => ({
    name,
    voxelsOn: (grid) => classed(map, grid).get(label) ?? NO_VOXELS,
  }))
})
