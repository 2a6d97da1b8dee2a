import { isDeepStrictEqual } from 'node:util'
import { InputError, messageOf } from '../../src-shared/errors'
import { lorCount, viewLength } from '../../src-shared/scan/geometry'
import { voxelCount } from '../../src-shared/scan/volume'
import type { BackendSettings } from '../../src-shared/settings/reconstruction'
import { type Backend, BackendLost, type System } from './backend'
import { type Contest, contest } from './contest'
import { paceOf } from './pace'
import { ReferenceBackend } from './reference/reference-backend'
import { openGpu } from './remote/open-gpu'
import { HEAP_LIMIT_BYTES } from './simd/heap'
import { MAX_RESIDENT_BYTES } from './simd/loaded-data'
import { simdOverheadBytes } from './simd/set-up'
import { SimdBackend } from './simd/simd-backend'
import { NoGpu } from './webgpu/gpu-backend'

export interface BackendChoice {
  /** The CPU unless given. */
  backend?: BackendSettings['backend']
  /** All cores unless given. */
  threads?: number
  /** The CPU then holds one view of the data at a time, however small that is. */
  streams?: boolean
  warn?(warning: string): void
}

async function openCpu(system: System, { threads, streams, warn }: BackendChoice): Promise<SimdBackend> {
  return Object.assign(await SimdBackend.open(system, threads, streams ? 0 : undefined), { warn })
}

/** Those of this thread, which runs one job. All its stages so take the same backend. */
let contests = new WeakMap<typeof openGpu, Promise<Contest>>()
let atHand: System | undefined

/** From now on `auto` goes by how fast the two are on a scan like this. */
export function chooseBackendFor({ geometry, grid }: System): void {
  const system: System = { geometry, grid, countsPerMm: 1, support: 'circle' }
  if (!isDeepStrictEqual(system, atHand)) [contests, atHand] = [new WeakMap(), system]
}

/** A hardware adapter that computes what the CPU computes, and sooner, or else the CPU, whose description then says why. */
export async function openBest(
  system: System,
  { threads, streams, warn }: BackendChoice,
  open = openGpu,
  pace = paceOf,
): Promise<Backend> {
  const onHardware = (any: System): Promise<Backend> => open(any, { hardwareOnly: true })
  const held = contests.get(open) ?? contest(onHardware, threads, (opener) => pace(opener, atHand))
  contests.set(open, held)
  let { objection, isFault } = await held
  try {
    if (!objection) return await onHardware(system)
  } catch (error) {
    ;[objection, isFault] = [messageOf(error), true]
  }
  if (isFault) warn?.(`The GPU cannot be used, so the CPU computes. ${objection}`)
  const cpu = await openCpu(system, { threads, streams, warn })
  return Object.assign(cpu, { description: `${cpu.description}. ${objection}` })
}

export async function openBackend(system: System, choice: BackendChoice = {}): Promise<Backend> {
  if (choice.backend === 'reference') return new ReferenceBackend(system)
  if (choice.backend === 'auto') return openBest(system, choice)
  if (choice.backend !== 'webgpu') return openCpu(system, choice)
  return openGpu(system).catch((error: unknown) => {
    throw error instanceof NoGpu || error instanceof BackendLost
      ? new InputError(`WebGPU cannot be used. ${error.message} The CPU backend needs no GPU.`)
      : error
  })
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
  const [views, length] = [system.geometry.viewAnglesRad.length, viewLength(system.geometry)]
  const tofValues = holdings.tofArrays * Math.max(length, Math.min(views * length, MAX_RESIDENT_BYTES / 4))
  return { bytes: 4 * (values + tofValues) + simdOverheadBytes(system, choice.threads), limitBytes: HEAP_LIMIT_BYTES }
}
