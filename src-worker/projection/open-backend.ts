import type { Backend, System } from './backend'
import { ReferenceBackend } from './reference/reference-backend'
import { SimdBackend } from './simd/simd-backend'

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
