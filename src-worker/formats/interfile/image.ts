import { patientGrid, type ScannerGrid } from '../../../src-shared/scan/placement'
import { type Grid, vec3, type Volume, voxelCount } from '../../../src-shared/scan/volume'
import { readBytes } from '../bytes/files'
import { bytesPerValue, decodeNumbers } from '../bytes/numbers'
import type { ImageInput } from '../types'
import { type Frame, framesOf } from './frames'
import type { InterfileHeader } from './header'
import { UNITS_KEY } from './own-keys'
import { placementOf } from './placement'

export function interfileImages(header: InterfileHeader): ImageInput[] {
  const grid = patientGrid(scannerGridOf(header), placementOf(header))
  return framesOf(header, grid.size.toReversed()).map((frame) => frameImage(header, grid, frame))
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
    format: 'STIR Interfile image',
    files: [header.path, data.path],
    warnings: header.warnings,
    grid,
    positioned: true,
    modality: modality === 'PET' ? 'PT' : modality,
    units: header.text(UNITS_KEY),
    read,
  }
}

/** By default the axis passes through voxel floor(n / 2). Along z, the offset moves the middle of the image. */
function scannerGridOf(header: InterfileHeader): ScannerGrid {
  for (const [axis, label] of ['x', 'y', 'z'].entries())
    header.choice(`matrix axis label[${axis + 1}]`, { [label]: true })
  const size = vec3((axis) => header.count(`matrix size[${axis + 1}]`))
  const spacingMm = vec3((axis) => {
    const key = `scaling factor (mm/pixel)[${axis + 1}]`
    const mm = header.number(key) ?? header.missing(key)
    if (mm <= 0) throw header.fault(key, 'is not valid. Give a voxel size above 0.')
    return mm
  })
  const originMm = vec3((axis) => {
    const offsetMm = header.number(`first pixel offset (mm)[${axis + 1}]`)
    if (axis === 2) return ((1 - size[axis]) / 2) * spacingMm[axis] + (offsetMm ?? 0)
    return offsetMm ?? -Math.floor(size[axis] / 2) * spacingMm[axis]
  })
  return { size, spacingMm, originMm }
}
