import { basename, dirname } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { entriesOf, findFile, isFile, readHead, withExtension } from '../bytes/files'
import { product } from '../bytes/numbers'
import { sourceAt } from '../bytes/source'
import { decodeText } from '../../../src-shared/decode-text'
import { matArrays } from '../matlab/mat'
import { isNpy, npyArray } from '../numpy/npy'
import { npzArrays } from '../numpy/npz'
import type { DenseInput, Handler, Source } from '../types'
import { unreadableError } from '../unreadable'
import { arrayInput, type BareArray } from './bare-array'
import { arraysDescribedBy, describedInput, rawArray } from './described-array'
import { readArrayJson } from './json'

/** These share a name with raw data without being it: notes, scripts, and other formats with a JSON of their own. */
const NOT_RAW = /\.(json|nii|gz|zip|hs|hv|hdr|dcm|npy|npz|mat|md|txt|pdf|png|jpe?g|csv|log|par|py|m|sh|bak)$/i

async function arraysIn(source: Source): Promise<BareArray[] | undefined> {
  const arrays = isNpy(source) ? [npyArray(source)] : ((await matArrays(source)) ?? (await npzArrays(source)))
  // A workspace is saved with its counters and constants.
  const larger = arrays?.filter(({ shape }) => product(shape) > 1)
  return larger?.length ? larger : arrays
}

function jsonBeside(path: string): string | undefined {
  const found = findFile(withExtension(path, '.json'))
  return found === path ? undefined : found
}

function describesArray(jsonPath: string): boolean {
  return /number[\s_-]?type|["']geometry["']/i.test(decodeText(readHead(jsonPath, 2 ** 16)))
}

/** Opens a NumPy, MATLAB or raw file as a JSON file describes it. */
export async function openDescribed(path: string, jsonPath: string): Promise<DenseInput[]> {
  const json = readArrayJson(jsonPath)
  const arrays = (await arraysIn(sourceAt(path))) ?? [rawArray(path, json)]
  return Promise.all(arraysDescribedBy(json, arrays).map((array) => describedInput(array, json)))
}

export const arrayHandler: Handler = async (source) => {
  const arrays = await arraysIn(source)
  const jsonPath = arrays && jsonBeside(source.path)
  if (!jsonPath) return arrays?.map(arrayInput)
  const json = readArrayJson(jsonPath)
  const described = arraysDescribedBy(json, arrays)
  return Promise.all(
    arrays.map((array) => (described.includes(array) ? describedInput(array, json) : arrayInput(array))),
  )
}

export const rawHandler: Handler = ({ path }) => {
  const jsonPath = NOT_RAW.test(path) ? undefined : jsonBeside(path)
  return jsonPath && describesArray(jsonPath) ? openDescribed(path, jsonPath) : undefined
}

/** The JSON beside an array stands for that array. */
export const jsonHandler: Handler = async ({ path, head }) => {
  if (!/\.json$/i.test(path) && !/^\s*\{\s*"/.test(decodeText(head))) return undefined
  if (head.length === 0) return undefined
  const stem = (file: string): string => basename(withExtension(file, '')).normalize().toLowerCase()
  const beside = entriesOf(dirname(path)).filter((file) => stem(file) === stem(path) && isFile(file))
  const raw = describesArray(path)
    ? beside.filter((file) => !NOT_RAW.test(file) && basename(file) !== basename(path))
    : []
  const named = ['.npy', '.npz', '.mat'].flatMap((extension) => findFile(withExtension(path, extension)) ?? [])
  if (named.length === 0 && raw.length > 1) {
    throw new InputError(`${path} may describe ${raw.map((file) => basename(file)).join(' or ')}. Give that file.`)
  }
  const arrayPath = named.at(0) ?? raw.at(0)
  if (!arrayPath) {
    throw new InputError(
      `${path} is JSON, but ${basename(withExtension(path, '.npy'))} is not beside it, nor a .npz, .mat or raw file ` +
        'of that name. Save the array it describes under that name.',
    )
  }
  if (named.length > 0 && !(await arraysIn(sourceAt(arrayPath)))) throw unreadableError(sourceAt(arrayPath))
  return openDescribed(arrayPath, path)
}
