import { InputError } from '../../../src-shared/errors'
import { centredGrid, type Grid, type Volume, voxelCount } from '../../../src-shared/scan/volume'
import { formatCount } from '../../../src-shared/text'
import type { ImageInput } from '../types'
import { groupedBy } from './frames'
import { readIdentity } from './identity'
import { frameReader } from './pixels'
import type { Slice } from './slice'
import { stackSlices } from './stack'
import { suvFactors } from './suv'
import { unitsName } from './uptake'

const MAX_VOXELS = 2 ** 29

/** One time frame or gate of a series. */
export function frameImage(path: string, label: string, frame: Slice[], series: Slice[]): ImageInput {
  const { slices, grid: stacked, warnings } = stackSlices(label, frame)
  const { modality, tubeVoltageKv, frameOfReference, positioned, uptake, pixels } = slices[0]
  const grid = positioned ? stacked : centredGrid(stacked.size, stacked.spacingMm)
  if (voxelCount(grid) > MAX_VOXELS)
    throw new InputError(`${label} has over ${formatCount(MAX_VOXELS)} voxels. Crop it first.`)
  if (slices.some((slice) => unitsName(slice.uptake) !== unitsName(uptake)) && modality === 'PT') {
    throw new InputError(`${label} has slices in different units. Export the series again.`)
  }
  if (!positioned)
    warnings.push(
      `${label} gives no positions: its frames are stacked in their order, and the voxel size may be wrong.`,
    )
  const uptakes = (some: Slice[]): Slice['uptake'][] => some.map((slice) => slice.uptake)
  return {
    kind: 'image',
    path,
    label,
    format: 'DICOM series',
    files: [...new Set(slices.map((slice) => slice.pixels.path))],
    warnings,
    grid,
    positioned,
    modality,
    units: modality === 'CT' ? 'HU' : unitsName(uptake),
    tubeVoltageKv,
    frameOfReference,
    identity: () => readIdentity(pixels.path),
    read: () => readVolume(grid, slices),
    ...(modality === 'PT' && {
      readSuv: async () => readVolume(grid, slices, suvFactors(uptakes(slices), uptakes(series))),
    }),
  }
}

async function readVolume(grid: Grid, slices: Slice[], factors?: number[]): Promise<Volume> {
  let values: Float32Array | undefined
  for (const [layout, planes] of groupedBy([...slices.keys()], (plane) => slices[plane].pixels)) {
    const read = frameReader(layout)
    for (const plane of planes) {
      const { frame, scale, intercept } = slices[plane]
      const factor = factors?.[plane] ?? 1
      const pixels = await read(frame, scale * factor, intercept * factor)
      // Only a decoded frame shows that the header's sizes are true.
      values ??= new Float32Array(voxelCount(grid))
      values.set(pixels, plane * pixels.length)
    }
  }
  return { grid, values: values ?? new Float32Array() }
}
