// Whatever is measured in: a shape, a label or a class of tissue. Each image is measured on its own voxels.
import type { Region } from '../project/project'
import { forEachVoxelIn } from '../project/region'
import { remembered } from '../remember'
import { nearestOn, onGrid } from '../scan/resample'
import { type Grid, positionOf, vec3, type Volume } from '../scan/volume'

export interface Area {
  name: string
  voxelsOn(grid: Grid): Int32Array
}

export const MAX_LABEL = 2 ** 16 - 1

/** Cropped to what is labelled, since a segmentation may be a hundred files of a CT's size. */
export interface LabelImage {
  grid: Grid
  values: Uint16Array
  /** Ascending, without 0. */
  labels: number[]
}

/** A mask's values need not be whole: whatever is above zero is then the label 1. */
export function labelImageOf({ grid, values }: Volume): LabelImage {
  const [nx, ny, nz] = grid.size
  const [low, high, found] = [[...grid.size], [0, 0, 0], new Set<number>()]
  const isWhole = values.every((value) => !(value > 0) || (Number.isInteger(value) && value <= MAX_LABEL))
  const labelAt = (voxel: number): number => (values[voxel] > 0 ? (isWhole ? values[voxel] : 1) : 0)
  for (let z = 0, voxel = 0, last = 0; z < nz; z++) {
    for (let y = 0; y < ny; y++) {
      let [from, to] = [nx, -1]
      for (let x = 0; x < nx; x++, voxel++) {
        if (!(values[voxel] > 0)) continue
        if (labelAt(voxel) !== last) found.add((last = labelAt(voxel)))
        from = Math.min(from, x)
        to = x
      }
      if (to < 0) continue
      ;[from, y, z].forEach((at, c) => (low[c] = Math.min(low[c], at)))
      ;[to, y, z].forEach((at, c) => (high[c] = Math.max(high[c], at)))
    }
  }
  const size = vec3((c) => Math.max(0, high[c] - low[c] + 1))
  const cropped = new Uint16Array(size[0] * size[1] * size[2])
  for (let z = low[2], to = 0; z <= high[2]; z++)
    for (let y = low[1]; y <= high[1]; y++)
      for (let x = low[0]; x <= high[0]; x++) cropped[to++] = labelAt((z * ny + y) * nx + x)
  return {
    grid: { ...grid, size, originMm: positionOf(grid, [low[0], low[1], low[2]]) },
    values: cropped,
    labels: [...found].sort((a, b) => a - b),
  }
}

/** By label, the voxels that have it. */
export function voxelsByLabel(labels: Uint8Array | Uint16Array): Map<number, Int32Array> {
  const counts = new Int32Array(MAX_LABEL + 1)
  for (let voxel = 0; voxel < labels.length; voxel++) counts[labels[voxel]]++
  const lists: Int32Array[] = []
  counts.forEach((count, label) => label > 0 && count > 0 && (lists[label] = new Int32Array(count)))
  for (let voxel = labels.length - 1; voxel >= 0; voxel--)
    if (labels[voxel]) lists[labels[voxel]][--counts[labels[voxel]]] = voxel
  return new Map(lists.flatMap((voxels, label) => [[label, voxels]]))
}

export const NO_VOXELS = new Int32Array(0)
const labelledOn = remembered((image: LabelImage, grid: Grid) =>
  voxelsByLabel(nearestOn(image.grid, image.values, grid)),
)

/** Without `nameOf`, a label goes by the image's name and its number. */
export function labelAreas(name: string, image: LabelImage, nameOf?: (label: number) => string | undefined): Area[] {
  const stem = name.replace(/(\.(nii|gz|nrrd|nhdr|mh[ad]|hv|hdr|img|npy))+$/i, '')
  return image.labels.map((label) => ({
    name: nameOf?.(label) ?? (image.labels.length > 1 ? `${stem} ${label}` : stem),
    voxelsOn: (grid) => labelledOn(image, grid).get(label) ?? NO_VOXELS,
  }))
}

/** A threshold is taken in `reference`, so that every image is measured in the same place. */
export function regionArea(region: Region, reference?: Volume): Area {
  function within(grid: Grid): Int32Array {
    const voxels: number[] = []
    forEachVoxelIn(region, grid, (voxel) => voxels.push(voxel))
    return Int32Array.from(voxels)
  }
  const { name, threshold } = region
  const peak =
    threshold?.isPercent && reference
      ? within(reference.grid).reduce((most, voxel) => Math.max(most, reference.values[voxel] || 0), -Infinity)
      : 100
  const least = threshold && Math.fround((peak * threshold.level) / 100)
  const held = remembered((_: Region, grid: Grid) => {
    const values = reference && least !== undefined ? onGrid(reference, grid).values : undefined
    return within(grid).filter((voxel) => least === undefined || (values?.[voxel] ?? NaN) >= least)
  })
  return { name, voxelsOn: (grid) => held(region, grid) }
}
