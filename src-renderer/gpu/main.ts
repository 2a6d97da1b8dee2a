// The hidden page: serves one device on each port that its preload hands it. A second port tells when that job has ended.
import { serveBackend } from '../../src-worker/projection/remote/backend-server'
import { portChannel } from '../../src-worker/projection/remote/channel'
import type { Call, Reply } from '../../src-worker/projection/remote/protocol'
import { NoGpu } from '../../src-worker/projection/webgpu/gpu-backend'
import { WebGpuBackend } from '../../src-worker/projection/webgpu/webgpu-backend'

window.addEventListener('message', ({ source, ports: [port, line] }) => {
  if (source !== window || !port) return
  const channel = portChannel<Reply, Call[]>(port)
  const listen: typeof channel.listen = (receive, closed) => {
    channel.listen(receive, closed)
    if (line) portChannel(line).listen(() => {}, closed)
  }
  serveBackend({ ...channel, listen }, async (system, options) => {
    if (!navigator.gpu) throw new NoGpu('WebGPU is switched off on this system. Update the graphics driver.')
    return WebGpuBackend.open(navigator.gpu, system, options)
  })
})
