import { basename, sep } from 'node:path'
import type { Problem } from '../../src-shared/project/messages'

/** The folder that an upload lies in means nothing to its user, and is left out. */
export function problemOf(path: string, message: string, upload: string | null): Problem {
  return {
    name: path === upload ? 'The files' : basename(path),
    message: upload ? message.replaceAll(upload + sep, '').replaceAll(upload, 'The drop') : message,
  }
}
