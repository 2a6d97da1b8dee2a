// The entry point of a process that runs one job: a child of Node, or a utility process of Electron.
import { turnOffTelemetry } from '../../src-worker/inference/telemetry'
import { bypassing } from '../../src-worker/projection/remote/channel'
import { parentChannel } from '../../src-worker/projection/remote/process-channel'
import { serveJob } from './in-process'

const port = process.parentPort as typeof process.parentPort | undefined

turnOffTelemetry()
if (port)
  serveJob(
    {
      send: (word) => port.postMessage(word),
      listen: (receive) =>
        void port.on('message', ({ data, ports }) => receive(ports.length > 0 ? { ...data, message: ports[0] } : data)),
    },
    bypassing,
  )
else serveJob(parentChannel())
