import { arrayHandler, jsonHandler, rawHandler } from './arrays/handlers'
import { sourceAt } from './bytes/source'
import { dicomHandler } from './dicom/series'
import { interfileDataHandler, interfileHandler } from './interfile/handlers'
import { niftiHandler } from './nifti/read'
import type { Handler, Input, Source } from './types'
import { unreadableError } from './unreadable'

/** Raw data can start with any bytes, even gzip's two: the header that names it is asked for before NIfTI is. */
const HANDLERS: Handler[] = [
  arrayHandler,
  dicomHandler,
  interfileHandler,
  interfileDataHandler,
  rawHandler,
  niftiHandler,
  jsonHandler,
]

/** What a file holds, or undefined if it is in none of the formats. */
export async function recognise(source: Source): Promise<Input[] | undefined> {
  for (const handler of HANDLERS) {
    const opened = await handler(source)
    if (opened) return [opened].flat()
  }
}

export async function openFile(path: string): Promise<Input[]> {
  const source = sourceAt(path)
  const inputs = await recognise(source)
  if (!inputs) throw unreadableError(source)
  return inputs
}
