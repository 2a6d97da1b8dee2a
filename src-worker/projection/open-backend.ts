import { lorCount } from '../../src-shared/geometry'
import { voxelCount } from '../../src-shared/volume'
import type { Backend, System } from './backend'
import { ReferenceBackend } from './reference/reference-backend'
import { HEAP_LIMIT_BYTES } from './simd/heap'
import { SimdBackend, simdOverheadBytes } from './simd/simd-backend'

export interface BackendChoice {
  backend?: 'auto' | 'cpu' | 'reference'
  /** All cores unless given. */
  threads?: number
}

export async function openBackend(system: System, choice: BackendChoice = {}): Promise<Backend> {
  return choice.backend === 'reference' ? new ReferenceBackend(system) : SimdBackend.open(system, choice.threads)
}

/** Runs `work` on a backend, and closes the backend whatever happens. */
export async function withBackend<Result>(
  system: System,
  choice: BackendChoice,
  work: (backend: Backend) => Promise<Result>,
): Promise<Result> {
  const backend = await openBackend(system, choice)
  try {
    return await work(backend)
  } finally {
    await backend.close()
  }
}

/** The arrays that a job holds at one time: images, values per LOR, and TOF sinograms. */
export interface Holdings {
  images: number
  lors: number
  tofArrays: number
}

/** What a job will need, and the most that the chosen backend can address. Nothing is allocated to find out. */
export function memoryNeed(
  system: System,
  choice: BackendChoice,
  holdings: Holdings,
): { bytes: number; limitBytes: number } {
  const lors = lorCount(system.geometry)
  const values = holdings.images * voxelCount(system.grid) + holdings.lors * lors
  if (choice.backend === 'reference') return { bytes: 8 * values, limitBytes: Infinity }
  const tofValues = holdings.tofArrays * lors * (system.geometry.tof?.bins ?? 1)
  return { bytes: 4 * (values + tofValues) + simdOverheadBytes(system, choice.threads), limitBytes: HEAP_LIMIT_BYTES }
}
