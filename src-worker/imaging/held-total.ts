import type { Backend } from '../projection/backend'
import { formula, type ImageField, single, type SliceField } from '../projection/field'

/** Without a total, `hold` keeps the one that the activity starts with in the support. A prior would wear it down, as TOF does not hold it. */
export async function heldTotal(
  backend: Backend,
  activity: ImageField,
  saved?: Float32Array,
): Promise<{ sums: SliceField; hold(): void }> {
  const actual = backend.slices()
  backend.sum(actual, formula`${activity}`, 'all', 'support')
  // In single precision, so that a checkpoint keeps it exactly.
  const sums = backend.slices(saved ?? Float32Array.from(await backend.readSlices(actual)))
  return {
    sums,
    hold() {
      backend.sum(actual, formula`${activity}`, 'all', 'support')
      backend.assign(actual, formula`select(1.0, quotient(${sums}, ${actual}), ${actual} > 0.0)`)
      backend.assign(activity, single`${activity} * ${actual}`, 'support')
    },
  }
}
