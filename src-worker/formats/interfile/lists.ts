// Headers that only list other files: STIR's "Multi", and the main headers of Siemens and CASToR.
import { basename } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { findNamedFile } from '../bytes/named-file'
import { sourceAt } from '../bytes/source'
import { decodeText } from '../../../src-shared/decode-text'
import { readText } from '../bytes/text-file'
import { MAX_FRAMES } from '../../../src-shared/scan/frames'
import type { Input, Source } from '../types'
import { InterfileHeader, isInterfile } from './header'

const COUNT_KEY = ['total number of data sets', 'total number of datasets']

function listIn({ path, head }: Source): InterfileHeader | undefined {
  const text = decodeText(head)
  const isList =
    /^[ \t!]*multi[ \t]*:=/im.test(text) || (isInterfile(text) && /^[ \t!%]*data[ _]+set[ \t]*\[/im.test(text))
  const header = isList ? new InterfileHeader(path, readText(path)) : undefined
  return header?.text('name of data file') ? undefined : header
}

/** What the listed files hold, in the order of the list. `open` reads one of them. */
export async function listedInputs(
  source: Source,
  open: (listed: Source) => Promise<Input[]>,
): Promise<Input[] | undefined> {
  const header = listIn(source)
  if (!header) return undefined
  const count = header.count(COUNT_KEY)
  if (count > MAX_FRAMES) throw header.fault(COUNT_KEY, `is too large. A list may hold ${MAX_FRAMES} files.`)
  const inputs: Input[] = []
  for (let index = 1; index <= count; index++) {
    const key = [`data set[${index}]`, `%data set[${index}]`]
    const written = header.text(key) ?? header.missing(key)
    // A main header has {start time, header, data file}.
    const found = findNamedFile(header.path, written.startsWith('{') ? header.list(key)?.at(1) : written)
    if (!found) throw header.fault(key, 'lists a file that does not exist. Copy it beside this main header.')
    const listed = sourceAt(found.path)
    if (listIn(listed)) throw new InputError(`${header.path} lists ${found.path}, which is a list too. Give its files.`)
    for (const input of await open(listed))
      inputs.push({
        ...input,
        format: `${input.format} ${basename(found.path)}, listed in a main header`,
        files: [...input.files, header.path],
      })
  }
  return inputs
}
