import { createRequire } from 'node:module'
import { BrowserWindow, MessageChannelMain } from 'electron'
import { messageOf } from '../../src-shared/errors'
import { type Channel, emittingChannel } from '../../src-worker/projection/remote/channel'
import { CHANNELS } from './channels'
import { CONFINED, HOME } from './security'

interface Page {
  window: BrowserWindow
  loaded: Promise<void>
  /** One for each open channel, told when the page ends. */
  listeners: Set<(reason: string) => void>
  end(reason: string): void
}

let current: Page | undefined

function openPage(): Page {
  const preload = createRequire(import.meta.url).resolve('#gpu-preload')
  const window = new BrowserWindow({
    show: false,
    webPreferences: { ...CONFINED, preload, backgroundThrottling: false },
  })
  const page: Page = {
    window,
    loaded: window.loadURL(`${HOME}gpu.html`),
    listeners: new Set(),
    end(reason) {
      if (current !== page) return
      current = undefined
      for (const tellClosed of page.listeners) tellClosed(reason)
      // Later, because Electron can crash if a window is destroyed inside one of its own events.
      setImmediate(() => window.isDestroyed() || window.destroy())
    },
  }
  window.on('closed', () => page.end('The hidden GPU page was closed.'))
  window.webContents.on('render-process-gone', (_event, { reason }) =>
    page.end(`The hidden GPU page stopped (${reason}).`),
  )
  return page
}

/**
 * A line to a new backend server in the hidden page, which is made on first use and after it has died. Its one message is
 * a port for the job's process, so that no data passes through this one. The line then tells each side of the other's end.
 */
export function gpuPageChannel(): Channel {
  const page = (current ??= openPage())
  // A port keeps what is sent before the page has loaded.
  const [direct, line] = [new MessageChannelMain(), new MessageChannelMain()]
  page.loaded
    .then(() => page.window.webContents.postMessage(CHANNELS.gpu, null, [direct.port2, line.port2]))
    .catch((error: unknown) => page.end(`The hidden GPU page did not load: ${messageOf(error)}.`))
  const channel = emittingChannel(line.port1)
  let tellClosed: (reason: string) => void
  return {
    send: channel.send,
    listen(receive, closed) {
      page.listeners.add((tellClosed = closed))
      channel.listen(receive, closed)
      receive(direct.port1)
    },
    close(reason) {
      page.listeners.delete(tellClosed)
      channel.close(reason)
    },
  }
}
