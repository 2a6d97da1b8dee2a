// Joins arrays with the JSON that describes them.
import { basename } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { sinogramShape } from '../../../src-shared/scan/scanner'
import { centredGrid, vec3 } from '../../../src-shared/scan/volume'
import { formatShape, namesText } from '../../../src-shared/text'
import { requireMemory } from '../../memory'
import { checkSize } from '../bytes/files'
import { bytesOf, product } from '../bytes/numbers'
import { storedViews } from '../bytes/stored-sinogram'
import type { ImageInput, DenseInput, SinogramInput, StoredSinogram } from '../types'
import { arrayInput, type BareArray, expectedSize, readTransposed, storedAt } from './bare-array'
import { type ArrayJson, type ImageJson, isSameShape } from './json'
import type { SinogramJson } from './sinogram-json'
import { sparseViews } from './sparse-sinogram'

type Facts = Pick<DenseInput, 'path' | 'label' | 'format' | 'files' | 'warnings'>

export function rawArray(path: string, json: ArrayJson): BareArray {
  const { shape } = json
  const layout = json.rawLayout()
  if (!shape) throw new InputError(`${json.path}: "shape" is missing. Give the raw file's sizes, slowest first.`)
  const warnings = checkSize(path, expectedSize(shape, layout, basename(json.path)))
  return { path, format: 'Raw data', warnings, shape, fortranOrder: false, ...storedAt(path, shape, layout) }
}

function fits({ shape }: BareArray, json: ArrayJson): boolean {
  if (json.shape && !isSameShape(shape, json.shape)) return false
  return !json.image || (json.shape ?? shape).slice(json.image.axes.length).every((size) => size === 1)
}

/** The variable that the JSON names, or else all whose shape it describes. */
export function arraysDescribedBy(json: ArrayJson, arrays: BareArray[]): BareArray[] {
  const [{ path }, jsonName] = [arrays[0], basename(json.path)]
  const named = arrays.filter(({ label }) => !json.variable || !label || label === json.variable)
  if (named.length === 0) {
    const labels = arrays.flatMap(({ label }) => label ?? [])
    throw new InputError(
      `${path} has no variable "${json.variable}". In ${jsonName}, name one of ${namesText(labels)}.`,
    )
  }
  const fitting = named.filter((array) => fits(array, json))
  if (fitting.length > 0) return fitting
  const shapes = named.slice(0, 12).map(({ shape, label }) => formatShape(shape) + (label ? ` (${label})` : ''))
  const axes = (json.sinogram ?? json.image)?.axes
  throw new InputError(
    `${path} has the shape ${namesText(shapes)} but ${jsonName} describes ` +
      `${json.shape ? formatShape(json.shape) : 'an image'}${axes ? ` (${axes.join(', ')})` : ''}. ` +
      'Correct its sizes or the order of "axes".',
  )
}

export async function describedInput(found: BareArray, json: ArrayJson): Promise<DenseInput> {
  const array = { ...found, shape: json.shape ?? found.shape }
  const { path, label } = array
  const format = `${array.format} with JSON geometry`
  const facts = { path, label, format, files: [path, json.path], warnings: [...array.warnings, ...json.warnings] }
  if (json.sinogram) return sinogramInput(array, json.sinogram, facts)
  if (json.image) return imageInput(array, json.image, facts)
  return { ...arrayInput(array), ...facts, format: array.format }
}

function imageInput(array: BareArray, { axes, voxelSizeMm, centreMm }: ImageJson, facts: Facts): ImageInput {
  // A missing z is taken for an axis of one entry at the end.
  const places = (['z', 'y', 'x'] as const).map((name) => (axes.includes(name) ? axes.indexOf(name) : 2))
  const isOneSlice = array.shape.length === 2 && axes[0] === 'z'
  const shape = isOneSlice ? [1, ...array.shape] : [0, 1, 2].map((axis) => array.shape[axis] ?? 1)
  const size = vec3((axis) => shape[places[2 - axis]])
  const grid = centredGrid(size, voxelSizeMm, centreMm)
  const read: ImageInput['read'] = async () => ({ grid, values: await readTransposed({ ...array, shape }, places) })
  return { kind: 'image', ...facts, grid, positioned: true, read }
}

/** Views are read without waiting, so a compressed array has to be unpacked beforehand. */
async function unpack(array: BareArray): Promise<Uint8Array> {
  requireMemory(12 * product(array.shape), `Unpacking ${array.path}`)
  return bytesOf(await array.readStored())
}

async function sinogramInput(array: BareArray, json: SinogramJson, facts: Facts): Promise<SinogramInput> {
  if (json.isSparse) return { kind: 'sinogram', ...facts, ...json.header, ...sparseViews(array, json) }
  const axes = json.axes.map((name, axis) => ({ name, size: array.shape[axis] }))
  const { offsetBytes, ...encoding } = array.layout ?? { numberType: 'float32', littleEndian: true, offsetBytes: 0 }
  const stored: StoredSinogram = {
    path: array.path,
    ...encoding,
    shape: sinogramShape(json.header.scanner),
    blocks: [{ offsetBytes, firstPlane: 0, firstTofBin: 0, axes: array.fortranOrder ? axes.toReversed() : axes }],
    tofReversed: json.tofReversed,
    unpacked: array.layout ? undefined : await unpack(array),
  }
  return { kind: 'sinogram', ...facts, ...json.header, stored, ...storedViews(stored) }
}
