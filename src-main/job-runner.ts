import { randomUUID } from 'node:crypto'
import { rm } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type MessagePort, Worker } from 'node:worker_threads'
import { InputError, messageOf } from '../src-shared/errors'
import type { PluginInfo } from '../src-shared/settings/reconstruction'
import type { JobControl } from '../src-worker/control'
import type { JobMessage, JobOrder } from '../src-worker/jobs/job-thread'
import type { JobArguments, JobName, JobResult } from '../src-worker/jobs/jobs'
import { type Channel, portChannel, relay } from '../src-worker/projection/remote/channel'
import { dawnChannel } from '../src-worker/projection/remote/dawn-channel'

export interface RunningJob<Result> {
  result: Promise<Result>
  /** Asks it to finish early, with what it has. */
  stop(): void
  /** Ends it at once; its result is rejected. */
  kill(): Promise<void>
}

export interface JobListener extends Omit<JobControl, 'shouldStop'> {
  /** Files of methods, which the job's thread runs. Only the user's own flag or choice may name one. */
  plugins?: string[]
}

let newGpuChannel: () => Channel = dawnChannel

/** Says where the shaders of all later jobs run, if not on Dawn. */
export function hostGpuWith(newChannel: () => Channel): void {
  newGpuChannel = newChannel
}

/** A thread's ports close when it ends, however it ends, and that closes its backends. */
function connectToGpu(port: MessagePort): void {
  const job = portChannel(port)
  try {
    relay(job, newGpuChannel())
  } catch (error) {
    job.close(`The GPU could not be reached: ${messageOf(error)}.`)
  }
}

/** Runs a job in a thread of its own, so that the caller stays responsive and survives whatever the job does. */
export function startJob<Name extends JobName>(
  name: Name,
  parameters: JobArguments<Name>,
  listener: JobListener = {},
  readsOnlyIn?: string,
): RunningJob<JobResult<Name>> {
  const scratch = join(tmpdir(), `mlaas-unpacked-${randomUUID()}`)
  const order: JobOrder = {
    name,
    parameters,
    readsOnlyIn,
    plugins: listener.plugins ?? [],
    scratch,
    stop: new Int32Array(new SharedArrayBuffer(4)),
  }
  const worker = new Worker(createRequire(import.meta.url).resolve('#job-thread'), { workerData: order, execArgv: [] })
  const result = new Promise<JobResult<Name>>((resolve, reject) => {
    worker.on('message', (message: JobMessage) => {
      if (message.kind === 'progress') listener.progress?.(message.progress)
      else if (message.kind === 'warning') listener.warn?.(message.warning)
      else if (message.kind === 'news') listener.news?.(message.news)
      else if (message.kind === 'gpu') connectToGpu(message.port)
      else if (message.kind === 'done') resolve(message.result as JobResult<Name>)
      else if (message.isInputError) reject(new InputError(message.message))
      else reject(Object.assign(new Error(message.message), { code: message.code, stack: message.stack }))
    })
    worker.on('error', (error) => reject(new Error(`The worker thread died: ${error.message}`)))
    worker.on('exit', () => reject(new Error('The worker thread ended before its job was done.')))
  })
  return {
    result: result.finally(() => worker.terminate().then(() => rm(scratch, { recursive: true, force: true }))),
    stop: () => void Atomics.store(order.stop, 0, 1),
    kill: async () => void (await worker.terminate()),
  }
}

/** Runs the files in a thread, and says which methods they hold. */
export async function pluginsIn(paths: string[]): Promise<PluginInfo[]> {
  return paths.length > 0 ? startJob('listPlugins', [], { plugins: paths }).result : []
}

/** A job's result. `signal` ends it at once, and `stopSignal` asks it to finish early. */
export async function resultOf<Result>(
  start: () => RunningJob<Result>,
  { signal, stopSignal }: { signal?: AbortSignal; stopSignal?: AbortSignal },
): Promise<Result> {
  signal?.throwIfAborted()
  const job = start()
  const listening = new AbortController()
  signal?.addEventListener('abort', () => void job.kill(), { signal: listening.signal })
  stopSignal?.addEventListener('abort', () => job.stop(), { signal: listening.signal })
  if (stopSignal?.aborted) job.stop()
  try {
    return await job.result
  } catch (error) {
    throw signal?.aborted ? signal.reason : error
  } finally {
    listening.abort()
  }
}
