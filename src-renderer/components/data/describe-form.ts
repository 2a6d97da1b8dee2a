// The fields of the dialog that describes an array, and the JSON that they stand for.
import type { NUMBER_TYPES } from '../../../src-shared/project/array-description'
import { numberOrText } from '../../../src-shared/settings/fields'

export type Kind = 'scan' | 'image'

export const AXES = {
  scan: { plane: 'Planes', view: 'Views', radial: 'Radial bins', tof: 'TOF bins' },
  image: { z: 'z', y: 'y', x: 'x' },
}

export const LENGTHS = {
  scan: {
    radialSpacingMm: 'Radial spacing (mm)',
    planeSpacingMm: 'Plane spacing (mm)',
    tofBinWidthMm: 'TOF bin width (mm)',
    tofFwhmPs: 'TOF FWHM (ps)',
  },
  image: { x: 'Voxel x (mm)', y: 'Voxel y (mm)', z: 'Voxel z (mm)' },
}

export interface Form {
  kind: Kind
  numberType: (typeof NUMBER_TYPES)[number]
  byteOrder: 'little' | 'big'
  offsetBytes: string
  tofDirection: 'standard' | 'reversed'
  /** Slowest first. */
  axes: { name: string; size: number | string }[]
  /** As typed. They have no defaults, since a plausible wrong one would go unnoticed. */
  lengths: Record<string, string>
}

/** The usual names for the axes of a shape. */
export function axesFor(kind: Kind, shape: number[]): Form['axes'] {
  const isOnePlane =
    kind === 'scan' && (shape.length === 2 || (shape.length === 3 && shape[2] < Math.min(shape[0], 40)))
  const names = Object.keys(AXES[kind]).slice(kind === 'image' ? -shape.length : Number(isOnePlane))
  return shape.map((size, n) => ({ name: names[n] ?? '', size }))
}

/** The JSON of docs/arrays.md. A length that is not filled in is `blank`. */
export function jsonOf(form: Form, isRaw: boolean, blank?: number): Record<string, unknown> {
  const { numberType, byteOrder, tofDirection } = form
  const length = (key: string): unknown => (form.lengths[key]?.trim() ? numberOrText(form.lengths[key].trim()) : blank)
  const [axes, shape] = [form.axes.map(({ name }) => name), form.axes.map(({ size }) => numberOrText(String(size)))]
  const size = (name: string): unknown => shape[axes.indexOf(name)] ?? 1
  const storage = isRaw && { numberType, byteOrder, offsetBytes: numberOrText(form.offsetBytes.trim() || '0') }
  if (form.kind === 'image')
    return { geometry: 'image', axes, shape, voxelSizeMm: ['x', 'y', 'z'].map(length), ...storage }
  const hasTof = size('tof') !== 1
  return {
    geometry: 'parallel',
    axes: axes.filter((name) => hasTof || name !== 'tof'),
    planes: size('plane'),
    planeSpacingMm: length('planeSpacingMm'),
    views: size('view'),
    radialBins: size('radial'),
    radialSpacingMm: length('radialSpacingMm'),
    ...(hasTof && {
      tofBins: size('tof'),
      tofBinWidthMm: length('tofBinWidthMm'),
      tofFwhmPs: length('tofFwhmPs'),
      tofDirection,
    }),
    ...storage,
  }
}
