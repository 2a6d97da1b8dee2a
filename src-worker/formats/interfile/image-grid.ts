// Where the voxels of an image lie, which each dialect of Interfile says in its own way.
import type { ScannerGrid } from '../../../src-shared/scan/placement'
import { IMAGE_RANGES } from '../../../src-shared/scan/scanner-ranges'
import { vec3 } from '../../../src-shared/scan/volume'
import type { InterfileHeader, Key } from './header'

type Dialect = 'STIR Interfile' | 'CASToR Interfile' | 'Siemens Interfile' | 'Interfile 3.3'

export function dialectOf(header: InterfileHeader): Dialect {
  if (header.text('%SMS-MI version number') !== undefined) return 'Siemens Interfile'
  if (header.text('CASToR version') || header.word('version of keys')?.startsWith('castor')) return 'CASToR Interfile'
  return header.text('number of dimensions') || header.text('matrix size[3]') ? 'STIR Interfile' : 'Interfile 3.3'
}

function length(header: InterfileHeader, key: Key): number {
  const value = header.number(key) ?? header.missing(key)
  if (value <= 0) throw header.fault(key, 'is not valid. Give a voxel size above 0.')
  return Number(header.within(key, IMAGE_RANGES.voxelMm))
}

const sizeKey = (axis: number): string[] => [
  `matrix size[${axis + 1}]`,
  ...(axis === 2
    ? [
        'number of slices',
        'number of images this frame group',
        'number of images/energy window',
        'total number of images',
      ]
    : []),
]
const spacingKey = (axis: number): string[] =>
  ['scaling', 'scale'].map((word) => `${word} factor (mm/pixel)[${axis + 1}]`)

function sliceMm(header: InterfileHeader, pixelMm: number, slices: number): number {
  const inPixels = [
    'centre-centre slice separation (pixels)',
    'center-center slice separation (pixels)',
    'slice thickness (pixels)',
  ]
  if (header.text(spacingKey(2))) return length(header, spacingKey(2))
  if (!header.text(inPixels)) {
    if (slices > 1 && dialectOf(header) !== 'Interfile 3.3') header.missing(spacingKey(2))
    if (slices > 1)
      header.warnings.push(
        `${header.path} has no slice spacing, so that of its pixels is used. Add "${spacingKey(2)[0]}" if it differs.`,
      )
    return pixelMm
  }
  // STIR's .ahv has millimetres there.
  return length(header, inPixels) * (/\.ahv$/i.test(header.path) ? 1 : pixelMm)
}

export function scannerGridOf(header: InterfileHeader): ScannerGrid {
  for (const [axis, label] of ['x', 'y', 'z'].entries())
    header.choice(`matrix axis label[${axis + 1}]`, { [label]: true })
  if (/^(coronal|sagittal)$/.test(header.word('slice orientation') ?? ''))
    throw header.fault('slice orientation', 'is not supported. Save the image in transverse slices.')
  const size = vec3((axis) => header.count(sizeKey(axis)))
  const [xMm, yMm] = [0, 1].map((axis) => length(header, spacingKey(axis)))
  const spacingMm = [xMm, yMm, sliceMm(header, (xMm + yMm) / 2, size[2])] as const
  const dialect = dialectOf(header)
  const isStirs = dialect === 'STIR Interfile' || /\.ahv$/i.test(header.path)
  const originMm = vec3((axis) => {
    const offsetMm = header.within(`first pixel offset (mm)[${axis + 1}]`, IMAGE_RANGES.positionMm)
    // The offset moves the middle of the image: in CASToR's headers, and along z in STIR's.
    const ofMiddle = axis === 2 || dialect === 'CASToR Interfile' || (offsetMm === undefined && !isStirs)
    if (ofMiddle) return ((1 - size[axis]) / 2) * spacingMm[axis] + (offsetMm ?? 0)
    return offsetMm ?? -Math.floor(size[axis] / 2) * spacingMm[axis]
  })
  return { size, spacingMm, originMm }
}
