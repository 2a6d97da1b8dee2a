// The entry point of a thread that runs one job.
import { MessageChannel, type MessagePort, parentPort, workerData } from 'node:worker_threads'
import { InputError, messageOf } from '../../src-shared/errors'
import type { Progress } from '../../src-shared/progress'
import type { JobControl, RunNews } from '../control'
import { unshared } from '../crew/shared-memory'
import { confineReadingTo } from '../formats/bytes/files'
import { liftScannerRanges } from '../formats/scanner-checks'
import { scratchInto } from '../formats/scratch'
import { portChannel } from '../projection/remote/channel'
import { reachGpuThrough } from '../projection/remote/open-gpu'
import { loadPlugins } from '../run/methods'
import { type JobName, JOBS } from './jobs'

export interface JobOrder {
  name: JobName
  parameters: unknown[]
  /** No input outside these folders is opened, whatever a header names. */
  readsOnlyIn?: string | string[]
  /** Files of code to run first. */
  plugins: string[]
  /** Where archives are unpacked. The caller removes it, since a thread that is killed cannot. */
  scratch: string
  /** Shared, because a computing thread reads no messages: not 0 means "stop". */
  stop: Int32Array
}

export type JobMessage =
  | { kind: 'progress'; progress: Progress }
  | { kind: 'warning'; warning: string }
  | { kind: 'news'; news: RunNews }
  | { kind: 'stoppable' }
  | { kind: 'gpu'; port: MessagePort }
  | { kind: 'done'; result: unknown }
  | { kind: 'failed'; message: string; isInputError: boolean; details: Partial<NodeJS.ErrnoException> }

const PROGRESS_INTERVAL_MS = 50

const { name, parameters, readsOnlyIn, plugins, scratch, stop } = workerData as JobOrder
confineReadingTo(readsOnlyIn)
if (readsOnlyIn && (name === 'sinogramPlane' || name === 'convert')) liftScannerRanges()
scratchInto(scratch)
// Shared memory can neither leave Electron's utility process nor be the body of a response.
const send = (message: JobMessage): void => parentPort?.postMessage(unshared(message))
let lastProgressMs = -Infinity
let isStoppable = false

// Only the main thread can open a window, or reap a child process once this thread has been killed.
reachGpuThrough(() => {
  const { port1, port2 } = new MessageChannel()
  parentPort?.postMessage({ kind: 'gpu', port: port2 } satisfies JobMessage, [port2])
  return portChannel(port1)
})

const control: JobControl = {
  progress(progress) {
    const isEdge = progress.done === 0 || progress.done === progress.total
    if (!isEdge && performance.now() - lastProgressMs < PROGRESS_INTERVAL_MS) return
    lastProgressMs = performance.now()
    send({ kind: 'progress', progress })
  },
  warn: (warning) => send({ kind: 'warning', warning }),
  news: (news) => send({ kind: 'news', news }),
  shouldStop() {
    if (!isStoppable) send({ kind: 'stoppable' })
    isStoppable = true
    return Atomics.load(stop, 0) !== 0
  },
}

const job = JOBS[name] as (...values: unknown[]) => Promise<unknown>
loadPlugins(plugins)
  .then(() => job(...parameters, control))
  .then(
    (result) => send({ kind: 'done', result }),
    (error: NodeJS.ErrnoException) => {
      const { code, syscall, path, stack } = error
      send({
        kind: 'failed',
        message: messageOf(error),
        isInputError: error instanceof InputError,
        details: { code, syscall, path, stack },
      })
    },
  )
