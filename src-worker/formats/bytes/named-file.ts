import { dirname, isAbsolute, join, win32 } from 'node:path'
import { findFile } from './files'

export const MAX_NAME_LENGTH = 4096

export interface NamedFile {
  path: string
  /** It is not where the header says, but beside the header. */
  moved: boolean
}

/** The file that a header names. One that has moved with its header is found beside it. */
export function findNamedFile(headerPath: string, written: string | undefined): NamedFile | undefined {
  if (written === undefined || written.length > MAX_NAME_LENGTH) return undefined
  const folder = dirname(headerPath)
  // A name may hold any character, so a comment or quotes are taken off only if the whole names no file.
  const bare = written
    .split(/;|\s#/)[0]
    .trim()
    .replace(/^["'](.*)["']$/, '$1')
  for (const name of new Set([written, bare])) {
    const named = findFile(isAbsolute(name) ? name : join(folder, name.replaceAll('\\', '/')))
    const path = named ?? (win32.isAbsolute(name) ? findFile(join(folder, win32.basename(name))) : undefined)
    if (path !== undefined) return { path, moved: named === undefined }
  }
  return undefined
}
