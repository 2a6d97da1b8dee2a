import { castorHandler } from './events/castor'
import { EVENT_HANDLERS, siemensListHandler } from './events/handler'
import { resolve } from 'node:path'
import { findFile, withExtension } from './bytes/files'
import { listedInputs } from './interfile/lists'
import { metaImageHandler } from './itk/metaimage'
import { nrrdHandler } from './itk/nrrd'
import { arrayHandler, jsonHandler, rawHandler } from './arrays/handlers'
import { sourceAt } from './bytes/source'
import { dicomHandler } from './dicom/series'
import { interfileDataHandler, interfileHandler } from './interfile/handlers'
import { niftiHandler } from './nifti/read'
import type { Handler, Input, Source } from './types'
import { unreadableError } from './unreadable'

/** Raw data can start with any bytes, even gzip's two: the header that names it is asked for before NIfTI is. */
const HANDLERS: Handler[] = [
  ...EVENT_HANDLERS,
  arrayHandler,
  dicomHandler,
  (source) => listedInputs(source, inputsIn),
  interfileHandler,
  metaImageHandler,
  nrrdHandler,
  interfileDataHandler,
  rawHandler,
  namesakeHandler,
  niftiHandler,
  jsonHandler,
]

/** A data file stands for the header of the same name that names it. */
async function namesakeHandler({ path }: Source): Promise<Input[] | undefined> {
  const stem = withExtension(path.replace(/\.gz$/i, ''), '')
  if (/\.(nii|nii\.gz|json)$/i.test(path)) return undefined
  const handlers = {
    '.mhd': metaImageHandler,
    '.nhdr': nrrdHandler,
    '.Cdh': castorHandler,
    '.dcm': /\.bf$/i.test(path) && siemensListHandler,
    '.ima': /\.bf$/i.test(path) && siemensListHandler,
    '.hdr': /\.img(\.gz)?$/i.test(path) && niftiHandler,
  }
  for (const [ending, handler] of Object.entries(handlers)) {
    const header = findFile(stem + ending) ?? findFile(`${stem}${ending}.gz`)
    const inputs = handler && header && header !== path ? [(await handler(sourceAt(header))) ?? []].flat() : []
    if (inputs.some(({ files }) => files.some((file) => resolve(file) === resolve(path)))) return inputs
  }
}

/** What a file holds, or undefined if it is in none of the formats. */
export async function recognise(source: Source): Promise<Input[] | undefined> {
  for (const handler of HANDLERS) {
    const opened = await handler(source)
    if (opened) return [opened].flat()
  }
}

async function inputsIn(source: Source): Promise<Input[]> {
  const inputs = await recognise(source)
  if (!inputs) throw unreadableError(source)
  return inputs
}

export async function openFile(path: string): Promise<Input[]> {
  return inputsIn(sourceAt(path))
}
