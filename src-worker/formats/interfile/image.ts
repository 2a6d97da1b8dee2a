import { patientGrid } from '../../../src-shared/scan/placement'
import { type Grid, type Volume, voxelCount } from '../../../src-shared/scan/volume'
import { readBytes } from '../bytes/files'
import { bytesPerValue, decodeNumbers } from '../bytes/numbers'
import type { ImageInput } from '../types'
import { type Frame, framesOf } from './frames'
import type { InterfileHeader } from './header'
import { dialectOf, scannerGridOf } from './image-grid'
import { CENTRE_KEY } from './own-keys'
import { placementOf } from './placement'
import { unitsOf } from './scaling'

const MODALITIES: Record<string, string | undefined> = { PET: 'PT', NUCMED: 'NM' }

export function interfileImages(header: InterfileHeader): ImageInput[] {
  const grid = patientGrid(scannerGridOf(header), placementOf(header))
  // Interfile 3.3 and CASToR count the slices of all frames, gates and energy windows together.
  const volumes = (header.integer('total number of images', 0) ?? 0) / grid.size[2]
  const implied = header.integer('matrix size[4]', 1) ?? (Number.isInteger(volumes) ? volumes : 1)
  return framesOf(header, grid.size.toReversed(), implied).map((frame) => frameImage(header, grid, frame))
}

function frameImage(header: InterfileHeader, grid: Grid, data: Frame): ImageInput {
  const [columns, rows, planes] = grid.size
  const { scales, label } = data
  if (scales.length !== 1 && scales.length !== planes) {
    throw header.fault(
      data.scaleKey,
      `has ${scales.length} entries. Give one, or one for each of the ${planes} planes.`,
    )
  }

  async function read(): Promise<Volume> {
    const values = new Float32Array(voxelCount(grid))
    const planeBytes = rows * columns * bytesPerValue(data.numberType)
    for (let plane = 0; plane < planes; plane++) {
      const bytes = readBytes(data.path, data.offsetBytes + plane * planeBytes, planeBytes)
      values.set(decodeNumbers(bytes, { ...data, scale: scales[plane] ?? scales[0] }), plane * rows * columns)
    }
    return { grid, values }
  }
  const modality = header.word('imaging modality')?.toUpperCase()
  return {
    kind: 'image',
    path: header.path,
    ...(label && { label }),
    format: `${dialectOf(header)} image`,
    files: [header.path, data.path],
    warnings: header.warnings,
    grid,
    positioned: true,
    followsScanner: !header.text(CENTRE_KEY),
    modality: modality && (MODALITIES[modality] ?? modality),
    units: unitsOf(header),
    read,
  }
}
