import type { System } from '../backend'
import { type GpuBackend, type GpuOptions, NoGpu } from '../webgpu/gpu-backend'
import type { Channel } from './channel'
import { dawnChannel } from './process-channel'
import type { Call, Reply } from './protocol'
import { RemoteBackend } from './remote-backend'

const REMEDY = 'If there is one, install or update its driver (on Linux, with Vulkan).'

let connect: () => Channel = dawnChannel

/** Gives this thread another way to a backend server than a Dawn process of its own. */
export function reachGpuThrough(newChannel: () => Channel): void {
  connect = newChannel
}

/** A WebGPU backend in another process. Rejects with NoGpu where there is none to be had. */
export async function openGpu(system: System, options?: GpuOptions): Promise<GpuBackend> {
  return RemoteBackend.open(connect() as Channel<Call[], Reply>, system, options).catch((error: unknown) => {
    throw error instanceof NoGpu && error.message.endsWith('no graphics adapter.')
      ? new NoGpu(`${error.message} ${REMEDY}`)
      : error
  })
}
