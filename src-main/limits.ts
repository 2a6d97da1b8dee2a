// Words the limits of the system for the user. Other errors pass through.
import { existsSync, readFileSync } from 'node:fs'
import { InputError, messageOf } from '../src-shared/errors'
import { formatBytes } from '../src-shared/text'

const CAUSES: Record<string, string | undefined> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'a file is larger than the file-size limit (ulimit -f) or the file system allows',
  EMFILE: 'too many files are open (ulimit -n)',
  ENFILE: 'the system has too many files open',
  EIO: 'the disk reports an error',
  EBUSY: 'another program holds it',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the disk is read-only',
  ENOTDIR: 'a part of the path is a file',
  EEXIST: 'a part of the path is a file',
  ENOENT: 'its folder cannot be made',
  ENAMETOOLONG: 'the name is too long',
}

export function writingError(path: string, error: unknown): unknown {
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? '']
  return cause ? new InputError(`${path} cannot be written: ${cause}.`) : error
}

const OUT_OF_MEMORY =
  /could not allocate memory|allocation failed|out of memory|cannot allocate|Memory\.grow|\bENOMEM\b/i

/** In bytes, where Linux says so. */
function addressLimit(): number | undefined {
  const limits = existsSync('/proc/self/limits') ? readFileSync('/proc/self/limits', 'utf8') : ''
  return Number(/^Max address space +(\d+)/m.exec(limits)?.[1]) || undefined
}

export function memoryError(error: unknown): unknown {
  if (error instanceof InputError || !OUT_OF_MEMORY.test(messageOf(error))) return error
  const limit = addressLimit()
  if (!limit)
    return new InputError('There is not enough memory. Close other programs, or choose a smaller image or sinogram.')
  return new InputError(
    `The address space is limited to ${formatBytes(limit)} (ulimit -v), which is too little: WebAssembly reserves about 10 GB ` +
      'of addresses for each array that it shares, however little it uses. Lift that limit, and limit the memory in use instead.',
  )
}
