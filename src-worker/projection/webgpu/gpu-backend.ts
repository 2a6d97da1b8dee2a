// What a WebGPU backend is to its callers, in this thread or behind a channel.
import type { Backend } from '../backend'

export interface GpuOptions {
  /** Refuse a software adapter. */
  hardwareOnly?: boolean
  /** Lower than the adapter's own limit on one buffer. */
  maxBufferBytes?: number
  /** Measured data beyond this is not kept on the device, but streamed through it in every pass. */
  maxResidentBytes?: number
}

/** Since the backend was opened. */
export interface Traffic {
  bytesUp: number
  bytesDown: number
  dispatches: number
}

export interface GpuBackend extends Backend {
  traffic(): Promise<Traffic>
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
