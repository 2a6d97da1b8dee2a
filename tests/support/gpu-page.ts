// The built hidden page in Chromium. Playwright carries the messages that Electron's ports would.
import { once } from 'node:events'
import { serve } from '@hono/node-server'
import { launchChromium } from '../../scripts/chromium.js'
import { createHandler } from '../../src-main/api/handler'

export async function openGpuPage() {
  const server = serve({ fetch: createHandler({}), hostname: '127.0.0.1', port: 0 })
  await once(server, 'listening')
  const browser = await launchChromium()
  const page = await browser.newPage()
  const listeners = []
  await page.exposeFunction('toHost', (id, data) =>
    listeners[id][typeof data === 'string' ? 'closed' : 'receive'](data),
  )
  await page.goto(`http://127.0.0.1:${server.address().port}/gpu.html`)
  page.on('close', () => listeners.forEach(({ closed }) => closed('The hidden GPU page was closed.')))

  function toPage([id, message]) {
    const ports = (globalThis.ports ??= [])
    if (!ports[id]) {
      const { port1, port2 } = new MessageChannel()
      port1.onmessage = ({ data }) => globalThis.toHost(id, data)
      globalThis.postMessage('', '*', [port2])
      ports[id] = port1
    }
    ports[id].postMessage(message)
  }

  let channels = 0
  let sent = Promise.resolve()
  function newChannel() {
    const id = channels++
    const send = (message) => void (sent = sent.then(() => page.evaluate(toPage, [id, message])).catch(() => {}))
    return { send, listen: (receive, closed) => (listeners[id] = { receive, closed }), close: () => send('Closed.') }
  }
  return { page, newChannel, close: () => browser.close().then(() => server.close()) }
}
