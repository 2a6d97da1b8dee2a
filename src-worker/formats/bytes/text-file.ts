import { stripVTControlCharacters } from 'node:util'
import { decodeText, MAX_TEXT_BYTES } from '../../../src-shared/decode-text'
import { InputError } from '../../../src-shared/errors'
import { formatBytes } from '../../../src-shared/text'
import { readBytes, statOf } from './files'

/** Without the colours of a terminal that it was copied from, and the NULs that pad fixed-width text. */
export const withoutControlCodes = (text: string): string => stripVTControlCharacters(text).replaceAll('\0', '')

export function readText(path: string): string {
  const { size } = statOf(path)
  if (size > MAX_TEXT_BYTES) {
    throw new InputError(
      `${path} holds ${formatBytes(size)}, and a header may hold ${formatBytes(MAX_TEXT_BYTES)}. ` +
        'Keep the data in a file of its own.',
    )
  }
  return decodeText(readBytes(path, 0, size))
}
