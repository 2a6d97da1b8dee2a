import { isSiemensList, siemensList } from '../events/siemens'
import { besideHeader } from '../events/siemens-file'
import { dirname, resolve } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { entriesOf, findFile, isFile, withExtension } from '../bytes/files'
import { sourceAt } from '../bytes/source'
import { decodeText } from '../../../src-shared/decode-text'
import { namesText } from '../../../src-shared/text'
import { readText } from '../bytes/text-file'
import type { Handler, Input, Source } from '../types'
import { findDataFile } from './data-file'
import { InterfileHeader, isInterfile } from './header'
import { interfileImages } from './image'
import { dialectOf } from './image-grid'
import { isSiemensImage, siemensSinograms } from './siemens'
import { interfileSinograms } from './sinogram'

export const interfileHandler: Handler = (source) => {
  const header = headerIn(source)
  // STIR writes an .ahv, which has no position, beside each .hv.
  const fuller = header && /\.ahv$/i.test(source.path) && findFile(withExtension(source.path, '.hv'))
  return header && openHeader((fuller && headerIn(sourceAt(fuller))) || header)
}

/** A data file stands for the header beside it that names it. One of the same name is preferred. */
export const interfileDataHandler: Handler = ({ path }) => {
  if (/\.(nii|nii\.gz|json)$/i.test(path)) return undefined
  const headers = headersBeside(path).filter((header) => {
    const data = findDataFile(header)
    return data !== undefined && resolve(data.path) === resolve(path)
  })
  const stem = (file: string): string => resolve(withExtension(file, ''))
  const namesake = headers.find((header) => [stem(path), resolve(path)].includes(stem(header.path)))
  if (!namesake && headers.length > 1) {
    const names = namesText(headers.map((header) => header.path))
    throw new InputError(`${path} is named by several Interfile headers. Give one of them: ${names}.`)
  }
  return headers.length > 0 ? openHeader(namesake ?? headers[0]) : undefined
}

function headerIn({ path, head }: Source): InterfileHeader | undefined {
  return isInterfile(decodeText(head)) ? new InterfileHeader(path, readText(path)) : undefined
}

function headersBeside(path: string): InterfileHeader[] {
  const candidates = entriesOf(dirname(path)).filter(
    (entry) => /\.(hs|hv|h33|hdr|hdr\.stir)$/i.test(entry) && isFile(entry),
  )
  return candidates.flatMap((entry) => {
    try {
      return headerIn(sourceAt(entry)) ?? []
    } catch (error) {
      // A neighbour that cannot be read says nothing about this file.
      if (error instanceof InputError) return []
      throw error
    }
  })
}

function openHeader(header: InterfileHeader): Input | Input[] {
  const inputs = inputsOf(header)
  header.warnOfDoubts()
  return inputs.length === 1 ? inputs[0] : inputs
}

function inputsOf(header: InterfileHeader): Input[] {
  if (isSiemensList(header)) return [siemensList(besideHeader(header))]
  const dialect = dialectOf(header)
  if (dialect === 'Siemens Interfile')
    return isSiemensImage(header) ? interfileImages(header) : siemensSinograms(header)
  if (header.word('process status') === 'acquired' && header.text('number of projections'))
    throw new InputError(`${header.path} holds SPECT projections. Give a PET sinogram or a reconstructed image.`)
  if (dialect !== 'STIR Interfile') return interfileImages(header)
  const key = 'number of dimensions'
  const dimensions = header.count(key)
  if (dimensions === 3 || header.word('matrix axis label[1]') === 'x') return interfileImages(header)
  if (dimensions === 4 || dimensions === 5) return interfileSinograms(header)
  throw header.fault(key, 'is not supported. An image has 3 dimensions, a sinogram 4, and a TOF sinogram 5.')
}
