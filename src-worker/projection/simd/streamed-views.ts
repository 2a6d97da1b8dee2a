import type { ViewSource } from '../../../src-shared/scan/sinogram'
import { hasWholeRows, readPlanes } from '../../formats/bytes/stored-planes'
import type { StoredSinogram } from '../../formats/types'

/** A view that the threads of a team read together, into the heap. */
export interface ViewOrder {
  stored: StoredSinogram
  view: number
  address: number
}

/** Where a source lies in a file, if threads can read it from there themselves. */
export function sharedFileOf(source: ViewSource): StoredSinogram | undefined {
  const { stored } = source as { stored?: StoredSinogram }
  return stored && hasWholeRows(stored) ? stored : undefined
}

export function readShare(
  { stored, view, address }: ViewOrder,
  memory: WebAssembly.Memory,
  thread: number,
  threads: number,
): void {
  const [planes, , radialBins, tofBins] = stored.shape
  const [first, end] = [thread, thread + 1].map((edge) => Math.floor((planes * edge) / threads))
  readPlanes(stored, view, first, end, new Float32Array(memory.buffer, address, planes * radialBins * tofBins))
}
