// The one team of threads of a job. The job's own thread leads it, and works with it. The helpers end with that thread.
import { once } from 'node:events'
import { createRequire } from 'node:module'
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads'
import { InputError } from '../../src-shared/errors'
import { roomOf } from './room'
import { collectOwnGarbage, newSharedBytesIn } from './shared-memory'
import { awaitChange, CONTROL, handOf, type Hiring, type Notice } from './signals'
import type { Step, Task } from './task'
import { usualThreads } from './threads'

/** V8 does not count shared arrays towards a collection, so each thread would keep those of all orders alive. */
const MOST_HELD_BYTES = 2 ** 27

/** A helper makes few objects of its own. */
const HELPER_LIMITS = { maxYoungGenerationSizeMb: 6 }

const control = new Int32Array(new SharedArrayBuffer(4 * CONTROL.length))
/** Of the helpers that are ready, in the order of their threads. */
const ports: MessagePort[] = []
const helpers: Worker[] = []
let hiring: Promise<unknown> = Promise.resolve()
let [wanted, lastStanding, sharedMs, heldBytes] = [1, 0, 0, 0]
let isBusy = false

async function startHelpers(threads: number): Promise<void> {
  const started = Array.from({ length: threads - 1 - ports.length }, (_, n) => {
    const { port1, port2 } = new MessageChannel()
    const thread = 1 + ports.length + n
    const workerData: Hiring = { control, thread, port: port2, room: roomOf(thread) }
    const entry = createRequire(import.meta.url).resolve('#crew-thread')
    const options = { workerData, transferList: [port2], execArgv: [], resourceLimits: HELPER_LIMITS }
    return { port: port1, helper: new Worker(entry, options) }
  })
  try {
    await Promise.all(started.flatMap(({ helper }) => [once(helper, 'online'), once(helper, 'message')]))
  } catch (error) {
    await Promise.all(started.map(({ helper }) => helper.terminate()))
    throw error
  }
  for (const { helper, port } of started) {
    // It joins in with the round after this one.
    helper.postMessage(control[CONTROL.round])
    helper.unref()
    // For `checkHelpers`: Node says nothing of an ended thread that it was never asked about.
    helper.performance.eventLoopUtilization()
    ports.push(port)
    helpers.push(helper)
  }
}

function haveThreads(threads: number): Promise<void> {
  const started = hiring.then(() => startHelpers(threads))
  hiring = started.catch(() => {})
  return started
}

/** Tasks are shared among this many threads from then on. */
export async function hire(threads = usualThreads()): Promise<void> {
  await haveThreads(threads)
  wanted = threads
}

export const hiredThreads = (): number => wanted

/** How long the job has been in work that threads share, however many there are. */
export const sharedSeconds = (): number => sharedMs / 1000

/** The leader hears no events while it waits. Node gives a thread that has ended a negative idle time. */
function checkHelpers(): void {
  if (!helpers.some((helper) => helper.threadId < 0 || helper.performance.eventLoopUtilization().idle < 0)) return
  isBusy = false
  throw new Error('A thread of this job has died, most likely for lack of memory. Try fewer --threads.')
}

/** Returns when every thread has done its part. */
function round<Result>(
  threads: number,
  told: { standing?: number; argument?: number; message?: unknown },
  own: () => Result,
): Result {
  const { standing = 0, argument = 0, message } = told
  const startMs = performance.now()
  if (isBusy) throw new Error('A task cannot share another.')
  if (message) for (const port of ports.slice(0, threads - 1)) port.postMessage(message)
  isBusy = true
  control[CONTROL.item] = control[CONTROL.failed] = 0
  if (threads > 1) {
    control.set([threads, standing, argument, Number(Boolean(message))], CONTROL.threads)
    Atomics.store(control, CONTROL.pending, ports.length)
    Atomics.add(control, CONTROL.round, 1)
    Atomics.notify(control, CONTROL.round)
  }
  let result: Result
  let faults: { message: string; isInputError: boolean }[] = []
  try {
    result = own()
  } finally {
    for (let pending; (pending = Atomics.load(control, CONTROL.pending)) > 0;)
      awaitChange(control, CONTROL.pending, pending, checkHelpers)
    if (control[CONTROL.failed]) faults = ports.flatMap((port) => receiveMessageOnPort(port)?.message ?? [])
    isBusy = false
    sharedMs += performance.now() - startMs
  }
  if (faults[0]) throw new (faults[0].isInputError ? InputError : Error)(faults[0].message)
  return result
}

/** Does a task with those threads that have been hired. Its result must not depend on their number. */
export function share<Order>({ name, work }: Task<Order>, order: Order): void {
  const collects = (heldBytes += newSharedBytesIn(order)) > MOST_HELD_BYTES
  if (collects) heldBytes = 0
  const message: Notice = { task: name, order, collects }
  round(wanted, { message }, () => work(order, handOf(control, 0, wanted)))
  if (collects) collectOwnGarbage()
}

/** Does a task on this thread, for an order that other threads could not see. */
export function alone<Order>({ work }: Task<Order>, order: Order): void {
  work(order, handOf(new Int32Array(CONTROL.length), 0, 1))
}

export interface Standing<Own extends Step> {
  /** Without a message it costs under a microsecond. */
  step(argument: number, message?: Parameters<Own>[1]): void
  end(): void
}

/** A task whose threads keep what they have set up, for as many steps as it takes. */
export async function stand<Order, Own extends Step>(
  { name, work }: Task<Order, Own>,
  order: Order,
  threads: number,
): Promise<Standing<Own>> {
  await haveThreads(threads)
  const standing = ++lastStanding
  const message: Notice = { task: name, order, standing }
  const own = round(threads, { message }, () => work(order, handOf(control, 0, threads)))
  return {
    step: (argument, message) => round(threads, { standing, argument, message }, () => own(argument, message as never)),
    end: () => round(threads, { message: { ended: standing, collects: true } satisfies Notice }, () => {}),
  }
}

/** Has the helpers let go of shared memory that they no longer use. */
export function collectAmongHelpers(): void {
  round(ports.length + 1, { message: { collects: true } satisfies Notice }, () => {})
}
