import type { Vec3 } from '../../../../src-shared/scan/volume'
import type { FormulaText } from '../../formula-text'
import type { HostArray } from '../../host-loop'
import type { Heap } from '../heap'
import type { Team } from '../team'
import { compileSliceLoop } from './compile'
import type { Spans } from './share'

/** Elements times values. Below this, telling the helpers takes longer than the work. */
const LEAST_SHARED = 1e5

const compiled = new Map<string, { id: number; module?: WebAssembly.Module }>()

/**
 * Runs a formula over `target`, which lies in the heap as the arrays of its kind do, and returns its sum for each slice
 * or plane. Returns nothing for a text that it cannot compile.
 */
export function evaluateOnTeam(
  heap: Heap,
  team: Team,
  formula: FormulaText,
  valuesAt: (z: number) => (HostArray | number)[],
  { target, size, mode, ...spans }: { target: HostArray; size: Vec3; mode: 'assign' | 'sum' } & Spans,
): number[] | undefined {
  const key = `${mode} ${formula.isSingle} ${formula.places.join(' ')} ${formula.text}`
  const { id, module } = compiled.get(key) ?? { id: compiled.size, module: compileSliceLoop(formula, mode) }
  compiled.set(key, { id, module })
  if (!module) return undefined
  // A cache line or more for each slice, since its sum is written there.
  const length = 8 * Math.ceil((1 + formula.places.length) / 8)
  const table = heap.allocate(8 * length * size[2])
  const tables = new Float64Array(heap.memory.buffer, table, length * size[2])
  for (let z = 0; z < size[2]; z++) {
    tables[z * length] = target.byteOffset
    valuesAt(z).forEach(
      (value, n) => (tables[z * length + 1 + n] = typeof value === 'number' ? value : value.byteOffset),
    )
  }
  const isShared = size[2] > 1 && target.length * (1 + formula.places.length) >= LEAST_SHARED
  team.evaluate({ id, module, table, tableBytes: 8 * length, size, ...spans }, isShared)
  const sums = Array.from({ length: size[2] }, (_, z) => tables[z * length])
  heap.free(table, tables.byteLength)
  return sums
}
