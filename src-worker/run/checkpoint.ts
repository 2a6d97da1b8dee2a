// A checkpoint is one line of JSON, then the float32 values of the arrays that it names.
import { existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { InputError } from '../../src-shared/errors'
import type { CurvePoint } from '../../src-shared/results/report'
import { writeAtomically } from '../atomic-file'
import { bytesOf } from '../formats/bytes/numbers'
import type { SavedState } from '../solvers/problem'

/** All that a reconstruction needs to go on. */
export interface Checkpoint {
  iteration: number
  /** The result of this iteration has been written. */
  isLast: boolean
  /** The run had met its number of iterations or its stopping rule. */
  isComplete?: boolean
  /** Whether the last iterations met the stopping rule, which takes effect some iterations later. */
  steadiness?: boolean[]
  seconds: number
  points: CurvePoint[]
  state: SavedState
}

export async function writeCheckpoint(path: string, { state, ...rest }: Checkpoint): Promise<void> {
  const lengths = Object.entries(state).map(([name, values]) => [name, values.length])
  await writeAtomically(path, [`${JSON.stringify({ ...rest, lengths })}\n`, ...Object.values(state).map(bytesOf)])
}

export async function readCheckpoint(path: string): Promise<Checkpoint | undefined> {
  if (!existsSync(path)) return undefined
  const bytes = await readFile(path)
  try {
    let at = bytes.indexOf('\n') + 1
    const { lengths, ...rest } = JSON.parse(bytes.toString('utf8', 0, at))
    const state: SavedState = {}
    for (const [name, length] of lengths as [string, number][]) {
      state[name] = new Float32Array(new Uint8Array(bytes.subarray(at, (at += 4 * length))).buffer, 0, length)
    }
    return { ...rest, state }
  } catch {
    throw new InputError(`The checkpoint ${path} is damaged. Delete it to start this run again.`)
  }
}
