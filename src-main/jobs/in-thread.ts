import { createRequire } from 'node:module'
import { Worker } from 'node:worker_threads'
import type { JobMessage, JobOrder } from '../../src-worker/jobs/job-thread'
import { type Channel, portChannel } from '../../src-worker/projection/remote/channel'

export type Order = Omit<JobOrder, 'stop'>
export type Told = Exclude<JobMessage, { kind: 'gpu' }>

/** How whoever starts a job hears of it. */
export interface Starter {
  told(message: Told): void
  /** The job wants a backend at the other end of this. The channel closes when the job ends, however it ends. */
  gpu(job: Channel): void
  /** May come after the job's result, and more than once. */
  ended(reason: string): void
}

export interface HostedJob {
  stop(): void
  /** Resolves once it writes no more. */
  kill(): Promise<void>
}

export function inThread(order: Order, { told, gpu, ended }: Starter): HostedJob {
  const stop = new Int32Array(new SharedArrayBuffer(4))
  const workerData: JobOrder = { ...order, stop }
  const worker = new Worker(createRequire(import.meta.url).resolve('#job-thread'), { workerData, execArgv: [] })
  worker.on('message', (message: JobMessage) =>
    message.kind === 'gpu' ? gpu(portChannel(message.port)) : told(message),
  )
  worker.on('error', (error) => ended(`The worker thread died: ${error.message}`))
  worker.on('exit', () => ended('The worker thread ended before its job was done.'))
  return { stop: () => void Atomics.store(stop, 0, 1), kill: async () => void (await worker.terminate()) }
}
