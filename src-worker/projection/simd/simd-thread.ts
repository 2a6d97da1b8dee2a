// The entry point of a team's helper threads: run each step that the leader announces.
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads'
import { formulaShares } from './formulas/share'
import { awaitChange, CONTROL, instantiate, STEPS, type TeamState } from './kernel-instance'
import { readShare } from './streamed-views'

const { state, thread, threads } = workerData as { state: TeamState; thread: number; threads: number }
const { control } = state
const run = instantiate(state, thread)
const evaluateShare = formulaShares(state.memory)
parentPort?.postMessage('ready')

for (let round = 0; ; round++) {
  awaitChange(control, CONTROL.round, round)
  try {
    const step = STEPS[control[CONTROL.step]]
    const order = (): never => receiveMessageOnPort(parentPort as MessagePort)?.message as never
    if (step === 'read') readShare(order(), state.memory, thread, threads)
    else if (step === 'evaluate') evaluateShare(order(), thread, threads)
    else run(step)
  } catch {
    Atomics.store(control, CONTROL.failed, 1)
  }
  Atomics.sub(control, CONTROL.pending, 1)
  Atomics.notify(control, CONTROL.pending)
}
