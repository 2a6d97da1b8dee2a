import { fork, type Serializable } from 'node:child_process'
import { createRequire } from 'node:module'
import type { Channel } from './channel'

/** Starts a process that serves one backend on Dawn, so that a crash in a driver costs only that backend. */
export function dawnChannel(): Channel {
  const child = fork(createRequire(import.meta.url).resolve('#dawn-process'), {
    execArgv: [],
    serialization: 'advanced',
    // Dawn and the drivers print warnings about adapters that nobody asked for.
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    // Out of reach of the terminal's Ctrl-C, after which the job still reads its latest iterate.
    detached: true,
  })
  return {
    // The callback takes the error of a broken pipe, which 'exit' explains better.
    send: (message) => void (child.connected && child.send(message as Serializable, () => {})),
    listen(receive, closed) {
      child.on('message', receive)
      child.on('error', (error) => closed(`The GPU process failed: ${error.message}.`))
      child.on('exit', (code, signal) => closed(`The GPU process ended (${signal ?? `exit code ${code}`}).`))
    },
    // It holds nothing worth saving, and may be stuck in a driver.
    close: () => void child.kill('SIGKILL'),
  }
}
