// A helper's life: do its part of each round that the leader announces.
import { once } from 'node:events'
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads'
import { InputError, messageOf } from '../../src-shared/errors'
import { moveInto } from './room'
import { collectOwnGarbage } from './shared-memory'
import { awaitChange, CONTROL, handOf, type Hiring, type Notice } from './signals'
import { type Step, TASKS } from './task'

export async function help(parent: MessagePort, { control, thread, port, room }: Hiring): Promise<never> {
  moveInto(room)
  const steps = new Map<number, Step>()
  let mustCollect = false

  function obey({ task, order, standing, ended, collects }: Notice, threads: number): void {
    mustCollect = Boolean(collects)
    if (ended) steps.delete(ended)
    if (!task) return
    const known = TASKS.get(task)
    if (!known) throw new Error(`The crew's helpers do not know the task ${task}.`)
    const step = known.work(order as never, handOf(control, thread, threads))
    if (standing && step) steps.set(standing, step)
  }

  function takePart(): void {
    const [threads, standing, argument, hasMessage] = control.subarray(CONTROL.threads)
    if (thread >= threads) return
    const message = hasMessage ? receiveMessageOnPort(port)?.message : undefined
    if (standing) steps.get(standing)?.(argument, message as never)
    else obey(message, threads)
  }

  // Its event loop has then begun, by which the leader tells whether it lives.
  setImmediate(() => parent.postMessage('ready'))
  for (let [round] = await once(parent, 'message'); ; round = (round + 1) | 0) {
    awaitChange(control, CONTROL.round, round)
    try {
      takePart()
    } catch (error) {
      port.postMessage({ message: messageOf(error), isInputError: error instanceof InputError })
      Atomics.store(control, CONTROL.failed, 1)
    }
    Atomics.sub(control, CONTROL.pending, 1)
    Atomics.notify(control, CONTROL.pending)
    if (mustCollect) collectOwnGarbage()
    mustCollect = false
  }
}
