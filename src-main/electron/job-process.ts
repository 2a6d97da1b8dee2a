import { createRequire } from 'node:module'
import { type MessagePortMain, utilityProcess } from 'electron'
import type { Channel } from '../../src-worker/projection/remote/channel'
import type { FromJob, ToJob } from '../jobs/in-process'

/** To a new process for one job, so that no crash of a run takes the window with it. */
export function utilityChannel(): Channel<ToJob, FromJob> {
  const child = utilityProcess.fork(createRequire(import.meta.url).resolve('#job-process'), [], {
    serviceName: 'MLAAS job',
  })
  let isWanted = true
  // Until it has started, it cannot be killed.
  child.on('spawn', () => isWanted || child.kill())
  return {
    send(word) {
      // All that comes from the hidden page this way is a port to it.
      const port = word.kind === 'gpu' && (word.message as MessagePortMain | undefined)
      if (isWanted) child.postMessage(port ? { ...word, message: undefined } : word, port ? [port] : [])
    },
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
