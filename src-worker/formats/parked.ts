// A large array that is not needed for a long while waits in a scratch file.
import { rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { addTo } from '../../src-shared/scan/volume'
import { addTogether } from '../crew/arrays'
import { alone, share } from '../crew/crew'
import { isShared, sharedFloats } from '../crew/shared-memory'
import { task } from '../crew/task'
import { allowReadingIn, withFile } from './bytes/files'
import { bytesOf } from './bytes/numbers'
import { scratchFolder } from './scratch'

const [LEAST_PARKED, PIECE] = [2 ** 24, 2 ** 18]

export interface Parked {
  /** A copy in shared memory. */
  read(): Float32Array
  addTo(target: Float32Array): void
  /** Otherwise its file stays until the job ends. */
  release?(): void
}

function held(values: Float32Array): Parked {
  const add = (target: Float32Array): Float32Array => addTogether(target, values)
  return { read: () => add(sharedFloats(values.length)), addTo: add }
}

const unparking = task('add parked', ({ path, target }: { path: string; target: Float32Array }, { runs }) =>
  withFile(path, (readAt) => {
    const piece = new Float32Array(PIECE)
    for (const [from, to] of runs(target.length, PIECE)) {
      const own = piece.subarray(0, to - from)
      readAt(bytesOf(own), 4 * from)
      addTo(target.subarray(from), own)
    }
  }),
)

function stored(path: string, length: number): Parked {
  function add(target: Float32Array): Float32Array {
    ;(isShared(target) ? share : alone)(unparking, { path, target })
    return target
  }
  return { release: () => rmSync(path), read: () => add(sharedFloats(length)), addTo: add }
}

/** A short array stays in memory, and so does one for which the disk has no room. */
export function parked(values: Float32Array, leastLength = LEAST_PARKED): Parked {
  if (values.length < leastLength) return held(values)
  try {
    const path = join(scratchFolder('parked-'), 'values')
    allowReadingIn(dirname(path))
    writeFileSync(path, bytesOf(values))
    return stored(path, values.length)
  } catch {
    return held(values)
  }
}
