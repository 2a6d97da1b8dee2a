import { createWriteStream } from 'node:fs'
import { mkdir } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import type { ReadableStream as NodeStream } from 'node:stream/web'
import { InputError } from '../../src-shared/errors'
import { writingError } from '../limits'

/** Stores a request's body under `folder`. `name` is relative, with forward slashes, and cannot leave the folder. */
export async function receiveFile(folder: string, name: string, body: ReadableStream | null): Promise<void> {
  const parts = name.split('/')
  const forbidden = process.platform === 'win32' ? /[\\:\0]|[. ]$/ : /\0/
  if (parts.some((part) => part === '' || part === '.' || part === '..' || forbidden.test(part))) {
    throw new InputError(`"${name}" cannot be the name of an uploaded file.`)
  }
  const path = join(folder, ...parts)
  try {
    await mkdir(dirname(path), { recursive: true })
    await pipeline(body ? Readable.fromWeb(body as NodeStream) : Readable.from([]), createWriteStream(path))
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code === 'EISDIR') throw new InputError(`${name} is the name of both a file and a folder.`)
    if (code === 'ECONNRESET') throw new InputError(`The upload of ${name} was cut short.`)
    throw writingError(name, error)
  }
}
