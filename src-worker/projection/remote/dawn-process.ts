// The entry point of a process that serves one backend on Dawn.
import { messageOf } from '../../../src-shared/errors'
import { NoGpu } from '../webgpu/gpu-backend'
import { WebGpuBackend } from '../webgpu/webgpu-backend'
import { serveBackend } from './backend-server'

/** Dawn crashes if this is collected while a device lives. */
let gpu: GPU | undefined

async function loadDawn(): Promise<GPU> {
  try {
    const { create, globals } = await import('webgpu')
    Object.assign(globalThis, globals)
    return create([])
  } catch (error) {
    throw new NoGpu(
      (error as NodeJS.ErrnoException).code === 'ERR_MODULE_NOT_FOUND'
        ? 'The optional package "webgpu" is not installed. Install again with npm\'s --include=optional.'
        : `The package "webgpu" does not load on this system (${messageOf(error).split('\n')[0]}). ` +
            'The desktop app does not need it.',
    )
  }
}

// Not process.exit, which waits for the driver's threads.
const die = (): void => void process.kill(process.pid, 'SIGKILL')
process.on('disconnect', die)
if (!process.connected) die()
// A scheduler signals every process of a job, and the parent still wants its latest iterate.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {})

serveBackend(
  {
    send: (reply) => void process.send?.(reply, undefined, undefined, () => {}),
    listen: (receive) => void process.on('message', receive),
    close: die,
  },
  async (system, options) => WebGpuBackend.open((gpu ??= await loadDawn()), system, options),
)
