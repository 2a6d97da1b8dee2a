import { basename, join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { formatShape } from '../../src-shared/text'
import { centredGrid, vec3 } from '../../src-shared/volume'
import { dicomHandler, openDicomFolder } from './dicom/series'
import { entriesOf, isFile, statOf, withExtension } from './files'
import { interfileDataHandler, interfileHandler } from './interfile/handlers'
import { niftiHandler } from './nifti-handler'
import { jsonHandler, npyHandler } from './npy-handlers'
import { missingJsonError } from './sinogram-json'
import { sourceAt } from './source'
import type { ArrayInput, Handler, ImageInput, Input, SinogramInput } from './types'
import { FORMATS, unreadableError } from './unreadable'

/** Raw data can start with any bytes, even gzip's two: the header that names it is asked for before NIfTI is. */
const HANDLERS: Handler[] = [
  npyHandler,
  dicomHandler,
  interfileHandler,
  interfileDataHandler,
  niftiHandler,
  jsonHandler,
]

/** Reads headers and checks sizes, but no values, so that the caller can estimate memory first. */
export async function openInput(path: string): Promise<Input> {
  return statOf(path).isDirectory() ? openFolder(path) : openFile(path)
}

export async function openSinogram(path: string): Promise<SinogramInput> {
  const input = await openInput(path)
  if (input.kind === 'sinogram') return input
  if (input.kind === 'array') throw missingJsonError(input.path, withExtension(input.path, '.json'))
  throw new InputError(
    `${path} is an image (${input.format}), but a sinogram is needed here. ` +
      'Give an Interfile .hs header or a .npy with its JSON; mlaas simulate makes one from an image.',
  )
}

export async function openImage(path: string): Promise<ImageInput> {
  const input = await openInput(path)
  if (input.kind === 'image') return input
  if (input.kind === 'array') return arrayAsImage(input)
  throw new InputError(
    `${path} is a sinogram (${input.format}), but an image is needed here. ` +
      'Give a NIfTI file, an Interfile .hv header, a DICOM folder or a .npy of [z, y, x].',
  )
}

function openFile(path: string): Input {
  const source = sourceAt(path)
  for (const handler of HANDLERS) {
    const input = handler(source)
    if (input) return input
  }
  throw unreadableError(source)
}

function openFolder(folder: string): Input {
  const prompts = join(folder, 'prompts.npy')
  if (isFile(prompts)) return openFile(prompts)
  const series = openDicomFolder(folder)
  if (series) return series
  const choices = entriesOf(folder).filter((entry) => /\.(hs|hv|npy|nii|nii\.gz)$/i.test(entry) || !isFile(entry))
  const names = choices.slice(0, 12).map((entry) => basename(entry))
  const more = choices.length > names.length ? ', ...' : ''
  const advice = names.length > 0 ? `one of its entries: ${names.join(', ')}${more}` : FORMATS
  throw new InputError(`The folder ${folder} holds neither prompts.npy nor DICOM slices. Give ${advice}.`)
}

function arrayAsImage({ shape, read, ...file }: ArrayInput): ImageInput {
  if (shape.length !== 2 && shape.length !== 3) {
    throw new InputError(`${file.path} has the shape (${formatShape(shape)}). Save an image as [z, y, x] or [y, x].`)
  }
  const size = vec3((axis) => shape.at(-1 - axis) ?? 1)
  const grid = centredGrid(size, [1, 1, 1])
  return { ...file, kind: 'image', grid, positioned: false, read: async () => ({ grid, values: await read() }) }
}
