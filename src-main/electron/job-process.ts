import { createRequire } from 'node:module'
import { utilityProcess } from 'electron'
import type { Channel } from '../../src-worker/projection/remote/channel'

/** To a new process for one job, so that no crash of a run takes the window with it. */
export function utilityChannel<Out, In>(): Channel<Out, In> {
  const child = utilityProcess.fork(createRequire(import.meta.url).resolve('#job-process'), [], {
    serviceName: 'MLAAS job',
  })
  let isWanted = true
  // Until it has started, it cannot be killed.
  child.on('spawn', () => isWanted || child.kill())
  return {
    send: (message) => void (isWanted && child.postMessage(message)),
    listen(receive, closed) {
      child.on('message', receive)
      // Without a listener, this event would throw. 'exit' follows it.
      child.on('error', () => {})
      child.on('exit', (code) => {
        isWanted = false
        closed(`The job's process ended (exit code ${code}). Was the memory full?`)
      })
    },
    close() {
      isWanted = false
      child.kill()
    },
  }
}
