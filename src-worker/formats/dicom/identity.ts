import { Attributes } from './attributes'
import { readHeader } from './header'
import { IDENTITY_TAGS } from './tags'

/** By the number of SpecificCharacterSet's ISO_IR term. Others are read as Latin-1. */
const ENCODINGS: Record<string, string | undefined> = {
  192: 'utf-8',
  101: 'iso-8859-2',
  144: 'iso-8859-5',
  127: 'iso-8859-6',
  126: 'iso-8859-7',
  138: 'iso-8859-8',
  148: 'iso-8859-9',
  13: 'shift_jis',
  18030: 'gb18030',
}

/** Read from the file on request, so that no opened image holds an identifier. */
export function readIdentity(path: string): Record<string, string> {
  const { data } = readHeader(path)
  const characterSet = new Attributes([data]).text('SpecificCharacterSet')?.match(/\d+$/)?.[0]
  const decoder = new TextDecoder(ENCODINGS[characterSet ?? ''] ?? 'latin1')
  const entries = Object.entries(IDENTITY_TAGS).map(([keyword, tag]) => {
    const { dataOffset = 0, length = 0 } = data.elements[tag] ?? {}
    return [
      keyword,
      decoder
        .decode(data.byteArray.subarray(dataOffset, dataOffset + length))
        .replaceAll('\0', '')
        .trim(),
    ]
  })
  return Object.fromEntries(entries.filter(([, value]) => value))
}
