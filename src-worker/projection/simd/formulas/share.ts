import type { Vec3 } from '../../../../src-shared/scan/volume'
import { loopOn, type SliceLoop } from './compile'

/** The address of the first slice's spans, or 0 for whole rows, and how far on the next slice's lie. */
export interface Spans {
  spans: number
  spanBytes: number
}

/** A formula that the threads of a team work through, slice by slice. */
export interface FormulaOrder extends Spans {
  id: number
  /** For a thread that has not met this id. */
  module?: WebAssembly.Module
  /** The address of the first slice's table, and the size of each. */
  table: number
  tableBytes: number
  size: Vec3
}

/** One thread's part in the formulas of a team. */
export function formulaShares(
  memory: WebAssembly.Memory,
): (order: FormulaOrder, thread: number, threads: number) => void {
  const loops = new Map<number, SliceLoop>()
  return ({ id, module, table, tableBytes, size: [nx, ny, nz], spans, spanBytes }, thread, threads) => {
    if (module && !loops.has(id)) loops.set(id, loopOn(module, memory))
    const loop = loops.get(id) as SliceLoop
    const [first, end] = [thread, thread + 1].map((edge) => Math.floor((nz * edge) / threads))
    for (let z = first; z < end; z++) loop(table + z * tableBytes, nx, ny, nz, z, spans + z * spanBytes)
  }
}
