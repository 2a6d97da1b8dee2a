import { InputError } from '../../../src-shared/errors'
import type { BareArray } from '../arrays/bare-array'
import type { Source } from '../types'
import { mat5Arrays } from './mat5'
import { mat73Arrays } from './mat73'

/** The real, dense arrays of a MATLAB file, with those in the fields of single structs as "struct.field". */
export async function matArrays({ path, head }: Source): Promise<BareArray[] | undefined> {
  // The header ends in its version, 0x0100 or 0x0200, and the letters MI, both in the file's byte order.
  const mark = head.toString('latin1', 124, 128)
  const isHdf5 = mark === '\0\x02IM' || mark === '\x02\0MI'
  if (!isHdf5 && mark !== '\0\x01IM' && mark !== '\x01\0MI') return undefined
  const arrays = await (isHdf5 ? mat73Arrays(path) : mat5Arrays(path, mark.endsWith('IM')))
  if (arrays.length > 0) return arrays
  throw new InputError(
    `${path} holds no array of real numbers. Text, cells, struct arrays, and sparse or complex matrices are not ` +
      'read: save the data as a variable of its own, such as full(real(x)).',
  )
}
