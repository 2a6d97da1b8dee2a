import { basename } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { sinogramShape } from '../../src-shared/scanner'
import { formatShape } from '../../src-shared/text'
import { findFile, withExtension } from './files'
import { isNpy, npyArray, type NpyHeader, readNpyHeader } from './npy'
import { readSinogramJson } from './sinogram-json'
import { sourceAt } from './source'
import { storedViews } from './stored-sinogram'
import { decodeText } from './text-file'
import type { Handler, SinogramInput, StoredSinogram } from './types'

export const npyHandler: Handler = (source) => {
  if (!isNpy(source)) return undefined
  const array = readNpyHeader(source)
  const jsonPath = findFile(withExtension(source.path, '.json'))
  return jsonPath && jsonPath !== source.path ? npySinogram(array, jsonPath) : npyArray(array)
}

/** The JSON beside an array stands for that array. */
export const jsonHandler: Handler = ({ path, head }) => {
  if (!/\.json$/i.test(path) && !/^\s*\{\s*"/.test(decodeText(head))) return undefined
  const expected = withExtension(path, '.npy')
  const arrayPath = findFile(expected)
  if (!arrayPath) {
    throw new InputError(
      `${path} is JSON, but ${basename(expected)} is not beside it. Save the array it describes under that name.`,
    )
  }
  return npySinogram(readNpyHeader(sourceAt(arrayPath)), path)
}

function npySinogram(array: NpyHeader, jsonPath: string): SinogramInput {
  const { path, numberType, littleEndian, offsetBytes } = array
  const { header, axes: names, warnings } = readSinogramJson(jsonPath)
  const shape = sinogramShape(header.scanner)
  const sizes = { plane: shape[0], view: shape[1], radial: shape[2], tof: shape[3] }
  if (sizes.plane > 1 && !names.includes('plane')) {
    throw new InputError(`${jsonPath} describes ${sizes.plane} planes, but "axes" has no "plane". Add it.`)
  }
  const axes = names.map((name) => ({ name, size: sizes[name] }))
  if (axes.length !== array.shape.length || axes.some(({ size }, axis) => size !== array.shape[axis])) {
    throw new InputError(
      `${path} has the shape ${formatShape(array.shape)} but ${basename(jsonPath)} describes ` +
        `${formatShape(axes.map(({ size }) => size))} (${names.join(', ')}). Correct its sizes or the order of "axes".`,
    )
  }
  const block = { offsetBytes, firstPlane: 0, firstTofBin: 0, axes: array.fortranOrder ? axes.toReversed() : axes }
  const stored: StoredSinogram = { path, numberType, littleEndian, scale: 1, shape, blocks: [block] }
  return {
    kind: 'sinogram',
    path,
    format: 'NumPy array with JSON geometry',
    files: [path, jsonPath],
    warnings: [...array.warnings, ...warnings],
    ...header,
    stored,
    ...storedViews(stored),
  }
}
