// The entry point of a team's helper threads: run each step that the leader announces.
import { parentPort, workerData } from 'node:worker_threads'
import { awaitChange, CONTROL, instantiate, STEPS, type TeamState } from './kernel-instance'

const { state, thread } = workerData as { state: TeamState; thread: number }
const { control } = state
const run = instantiate(state, thread)
parentPort?.postMessage('ready')

for (let round = 0; ; round++) {
  awaitChange(control, CONTROL.round, round)
  try {
    run(STEPS[control[CONTROL.step]])
  } catch {
    Atomics.store(control, CONTROL.failed, 1)
  }
  Atomics.sub(control, CONTROL.pending, 1)
  Atomics.notify(control, CONTROL.pending)
}
