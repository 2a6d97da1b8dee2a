import type * as H5 from 'h5wasm'
import { runInNewContext } from 'node:vm'
import { InputError } from '../../../src-shared/errors'
import { statOf, withFile } from './files'

/** The library can loop for ever on a damaged file. */
const BASE_TIMEOUT_MS = 5000
const SLOWEST_BYTES_PER_MS = 1000

interface MemoryFile {
  usedBytes: number
  stream_ops: object
}

let mounts = 0

/**
 * Runs `action` on an open HDF5 file. The library's browser build has a file system of its own, which is shown this
 * file only: links and external storage can reach nothing else.
 */
export async function withHdf5<T>(
  path: string,
  valueBytes: number,
  action: (file: H5.File, h5: typeof H5) => T,
  format = 'MATLAB 7.3',
): Promise<T> {
  const h5 = await import('h5wasm')
  const library = await h5.ready
  library.activate_throwing_error_handler()
  const [{ FS }, name, { size }] = [library, `/input-${mounts++}`, statOf(path)]
  return withFile(path, (readAt) => {
    FS.writeFile(name, '')
    const node = FS.lookupPath(name, {}).node as unknown as MemoryFile
    function read(_: unknown, heap: Int8Array, at: number, length: number, position: number): number {
      const count = Math.max(0, Math.min(length, size - position))
      readAt(new Uint8Array(heap.buffer, at, count), position)
      return count
    }
    Object.assign(node, { usedBytes: size, stream_ops: { ...node.stream_ops, read } })
    function work(): T {
      const file = new h5.File(name, 'r')
      try {
        return action(file, h5)
      } finally {
        file.close()
      }
    }
    try {
      return runInNewContext(
        'work()',
        { work },
        { timeout: BASE_TIMEOUT_MS + Math.ceil(valueBytes / SLOWEST_BYTES_PER_MS) },
      ) as T
    } catch (error) {
      if (error instanceof InputError) throw error
      throw new InputError(`${path} is a damaged ${format} (HDF5) file. Was the copy cut short?`, { cause: error })
    } finally {
      FS.unlink(name)
    }
  })
}
