// Two sections through a stored array, sampled so that a file of any size shows at once.
import { InputError } from '../../../src-shared/errors'
import type { ArrayPreview, PreviewPicture } from '../../../src-shared/project/array-description'
import { allocateBytes, withFile } from '../bytes/files'
import { bytesPerValue, decodeNumbers, product } from '../bytes/numbers'
import { sourceAt } from '../bytes/source'
import { isNpy, npyArray } from '../numpy/npy'
import type { Layout } from './bare-array'
import { arraysDescribedBy, rawArray } from './described-array'
import type { ArrayJson } from './json'

const MAX_SIDE = 128

interface Axis {
  name: string
  size: number
  stride: number
  isReversed: boolean
}

/** The other axes are held at their middle. */
function section(path: string, layout: Layout, axes: Axis[], [down, across]: Axis[], title: string): PreviewPicture {
  const middle = axes.reduce(
    (at, axis) => at + (axis === down || axis === across ? 0 : (axis.size >> 1) * axis.stride),
    0,
  )
  const [rows, columns] = [down, across].map(({ size, stride, isReversed }) => {
    const length = Math.min(size, MAX_SIDE)
    const places = Array.from({ length }, (_, n) => Math.floor(((n + 0.5) * size) / length) * stride)
    return isReversed ? places.reverse() : places
  })
  const width = bytesPerValue(layout.numberType)
  const bytes = allocateBytes(rows.length * columns.length * width)
  withFile(path, (readAt) => {
    rows
      .flatMap((row) => columns.map((column) => middle + row + column))
      .forEach((place, n) => readAt(bytes.subarray(n * width, (n + 1) * width), layout.offsetBytes + place * width))
  })
  return { title, width: columns.length, height: rows.length, values: [...decodeNumbers(bytes, layout)] }
}

const SECTIONS = [
  ['view', 'radial', 'Views down, radial bins across'],
  ['view', 'tof', 'Views down, TOF bins across'],
  ['y', 'x', 'y down, x across'],
  ['z', 'x', 'z down, x across'],
]

/** For a raw file, or a .npy in C order as a project keeps it. */
export function previewArray(path: string, json: ArrayJson): ArrayPreview {
  const source = sourceAt(path)
  const [array] = arraysDescribedBy(json, [isNpy(source) ? npyArray(source) : rawArray(path, json)])
  const { layout, warnings } = array
  const [shape, names] = [json.shape ?? array.shape, (json.sinogram ?? json.image)?.axes]
  if (!layout || names?.length !== shape.length) throw new InputError('Name one axis for each size.')
  const axes = names.map((name, n) => {
    const isReversed = name === 'tof' && Boolean(json.sinogram?.tofReversed)
    return { name, size: shape[n], stride: product(shape.slice(n + 1)), isReversed }
  })
  const pictures = SECTIONS.flatMap(([down, across, title]) => {
    const shown = [down, across].flatMap((name) => axes.filter((axis) => axis.name === name && axis.size > 1))
    return shown.length === 2 ? [section(path, layout, axes, shown, title)] : []
  })
  return { pictures, warnings }
}
