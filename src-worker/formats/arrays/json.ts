// The JSON beside an array: how its numbers are stored, and what they are.
import { z } from 'zod'
import { InputError } from '../../../src-shared/errors'
import { NUMBER_TYPES } from '../../../src-shared/project/array-description'
import { sinogramShape } from '../../../src-shared/scan/scanner'
import { IMAGE_RANGES } from '../../../src-shared/scan/scanner-ranges'
import { formatShape } from '../../../src-shared/text'
import { matchKeys, readJsonObject, validate, within, word } from '../bytes/json-file'
import { type Layout, MAX_RANK } from './bare-array'
import { centreSchema, parseSinogramJson, SINOGRAM_KEYS, type SinogramJson } from './sinogram-json'

const voxelMm = within(IMAGE_RANGES.voxelMm)

const storageSchema = z.object({
  geometry: word('parallel', 'cylindrical', 'image').optional(),
  variable: z.string().optional(),
  shape: z.array(z.int().positive()).min(1).max(MAX_RANK).optional(),
})

const rawSchema = z.object({
  numberType: word(...NUMBER_TYPES),
  byteOrder: word('little', 'big').default('little'),
  offsetBytes: z.int().nonnegative().default(0),
})

const imageSchema = z.object({
  axes: z
    .array(word('x', 'y', 'z'))
    .refine((axes) => new Set(axes).size === axes.length, 'each axis may appear once')
    .refine((axes) => axes.includes('x') && axes.includes('y'), 'it must include "x" and "y"')
    .default(['z', 'y', 'x']),
  voxelSizeMm: z.tuple([voxelMm, voxelMm, voxelMm]),
  centreMm: centreSchema,
})

const KEYS = [...SINOGRAM_KEYS, ...[storageSchema, rawSchema, imageSchema].flatMap(({ shape }) => Object.keys(shape))]

export type ImageJson = z.infer<typeof imageSchema>

export interface ArrayJson {
  path: string
  variable?: string
  /** Known for any sinogram, and otherwise where it is stated. */
  shape?: number[]
  sinogram?: SinogramJson
  image?: ImageJson
  /** Only a raw file asks, since the others know their own. */
  rawLayout(): Layout
  warnings: string[]
}

export function readArrayJson(path: string): ArrayJson {
  return parseArrayJson(path, readJsonObject(path))
}

export function parseArrayJson(path: string, object: Record<string, unknown>): ArrayJson {
  const { matched: json, unknown } = matchKeys(path, object, KEYS)
  const { geometry, variable, shape } = validate(path, storageSchema, json)
  const warnings = unknown.map((key) => `${path}: the key "${key}" is unknown and ignored. Check its spelling.`)
  function rawLayout(): Layout {
    const { numberType, byteOrder, offsetBytes } = validate(path, rawSchema, json)
    return { numberType, littleEndian: byteOrder === 'little', offsetBytes }
  }
  const common = { path, variable, shape, rawLayout, warnings }
  if (geometry === 'image') return { ...common, image: validate(path, imageSchema, json) }
  if (!geometry && !json.axes && (shape || variable)) return common

  const sinogram = parseSinogramJson(path, json, warnings)
  if (sinogram.isSparse) {
    if (!'view,plane,radial,tof'.startsWith(sinogram.axes.join()))
      throw new InputError(`${path} is "sparse", which needs the axes view, plane, radial and tof, in that order.`)
    return { ...common, shape: undefined, sinogram }
  }
  const [plane, view, radial, tof] = sinogramShape(sinogram.header.scanner)
  const sizes = sinogram.axes.map((name) => ({ plane, view, radial, tof })[name])
  if (shape && !isSameShape(shape, sizes)) {
    throw new InputError(
      `${path} has the "shape" ${formatShape(shape)}, but its sizes and "axes" give ${formatShape(sizes)}. ` +
        'A sinogram needs no "shape": leave it out.',
    )
  }
  return { ...common, shape: sizes, sinogram }
}

/** Axes of one entry do not count: MATLAB drops them at the end, and people squeeze them. */
export function isSameShape(a: number[], b: number[]): boolean {
  return String(a.filter((size) => size > 1)) === String(b.filter((size) => size > 1))
}
