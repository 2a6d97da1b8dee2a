// What a WebGPU backend is to its callers, in this thread or behind a channel.
import type { Backend, System } from '../backend'

export interface GpuOptions {
  /** Refuse a software adapter. */
  hardwareOnly?: boolean
  /** Lower than the adapter's own limit on one buffer. */
  maxBufferBytes?: number
  /** Measured data beyond this is not kept on the device, but streamed through it in every pass. */
  maxResidentBytes?: number
}

/** Since the device was opened. */
export interface Traffic {
  bytesUp: number
  bytesDown: number
  dispatches: number
}

type OnDevice = 'follow' | 'markTails' | 'sumTails'

export interface GpuBackend extends Omit<Backend, OnDevice>, Required<Pick<Backend, OnDevice>> {
  traffic(): Promise<Traffic>
  /** One for another system takes its place on the device, which keeps its compiled shaders. No work may be under way. */
  reopen?(system: System): Promise<GpuBackend>
  /** Destroys the device, as a driver's reset would. */
  destroyDevice(): void
}

/** There is no adapter that may be used. The message says why, as a sentence. */
export class NoGpu extends Error {
  override readonly name = 'NoGpu'
}

/** A `ViewSource` whose views may take a while to come. */
export interface SlowViewSource {
  readView(view: number, target: Float32Array): void | Promise<void>
}
