/** One end of an ordered, two-way line for values that survive a structured clone. */
export interface Channel<Out = unknown, In = unknown> {
  /** Never throws: what is sent into a closed channel is dropped. */
  send(message: Out): void
  /** Called once, at the start. `closed` gets a sentence, and may be told more than once. */
  listen(receive: (message: In) => void, closed: (reason: string) => void): void
  close(reason?: string): void
}

/** What the ports of Node, of the DOM and of Electron have in common. */
export interface Port {
  postMessage(message: unknown): void
  addEventListener(type: 'message' | 'close', listener: (event: object) => void): void
  start(): void
  close(): void
}

export const CLOSED = 'The connection to the GPU was closed.'

/** Messages are objects. A string is a farewell: it carries the reason, and not every port reports its own closing. */
export function portChannel<Out, In>(port: Port): Channel<Out, In> {
  let isOpen = true
  return {
    send(message) {
      if (isOpen) port.postMessage(message)
    },
    listen(receive, closed) {
      port.addEventListener('message', (event) => {
        const { data } = event as { data: In | string }
        if (typeof data === 'string') closed(data)
        else receive(data)
      })
      port.addEventListener('close', () => closed(CLOSED))
      port.start()
    },
    close(reason = CLOSED) {
      if (!isOpen) return
      isOpen = false
      port.postMessage(reason)
      port.close()
    },
  }
}

/** Electron's ports in Node are event emitters. */
export interface EmittingPort extends Omit<Port, 'addEventListener'> {
  on(type: 'message' | 'close', listener: (event: object) => void): unknown
}

export function emittingChannel<Out, In>(port: EmittingPort): Channel<Out, In> {
  return portChannel({
    postMessage: (message) => port.postMessage(message),
    addEventListener: (type, listener) => void port.on(type, listener),
    start: () => port.start(),
    close: () => port.close(),
  })
}

/** The one message of `line` is a port straight to its far end, which takes all messages. Either may tell of the end. */
export function bypassing(line: Channel): Channel {
  const early: unknown[] = []
  let direct: Channel | undefined
  return {
    send: (message) => void (direct ? direct.send(message) : early.push(message)),
    listen(receive, closed) {
      line.listen((port) => {
        direct = emittingChannel(port as EmittingPort)
        direct.listen(receive, closed)
        for (const message of early.splice(0)) direct.send(message)
      }, closed)
    },
    close(reason) {
      direct?.close(reason)
      line.close(reason)
    },
  }
}

/** Passes messages both ways, until either channel closes and takes the other with it. */
export function relay(a: Channel, b: Channel): void {
  const close = (reason: string): void => {
    a.close(reason)
    b.close(reason)
  }
  a.listen((message) => b.send(message), close)
  b.listen((message) => a.send(message), close)
}
