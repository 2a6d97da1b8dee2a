import { InputError } from '../../../src-shared/errors'
import type { Source } from '../types'
import { readHead, statOf } from './files'

const HEAD_BYTES = 2 ** 14

export function sourceAt(path: string): Source {
  // Opening a pipe would wait for its writer, and the readers need to seek.
  if (!statOf(path).isFile()) throw new InputError(`${path} is not a regular file. Save the data to a file first.`)
  return { path, head: readHead(path, HEAD_BYTES) }
}
