import type { System } from '../backend'
import type { GpuBackend, GpuOptions } from '../webgpu/gpu-backend'
import type { Channel } from './channel'
import { dawnChannel } from './dawn-channel'
import type { Call, Reply } from './protocol'
import { RemoteBackend } from './remote-backend'

let connect: () => Channel = dawnChannel

/** Gives this thread another way to a backend server than a Dawn process of its own. */
export function reachGpuThrough(newChannel: () => Channel): void {
  connect = newChannel
}

/** A WebGPU backend in another process. Rejects with NoGpu where there is none to be had. */
export async function openGpu(system: System, options?: GpuOptions): Promise<GpuBackend> {
  return RemoteBackend.open(connect() as Channel<Call[], Reply>, system, options)
}
