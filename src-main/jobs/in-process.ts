// A job in a process of its own, which runs its thread and passes on what that says.
import { type Channel, CLOSED, relay } from '../../src-worker/projection/remote/channel'
import { type HostedJob, inThread, type Order, type Starter, type Told } from './in-thread'

/** Of one of the job's channels to a GPU. The first word of a line opens it, and a reason closes it. */
type GpuWord = { kind: 'gpu'; line: number; message?: unknown; reason?: string }
export type ToJob = { kind: 'start'; order: Order } | { kind: 'stop' } | GpuWord
export type FromJob = Told | { kind: 'ended'; reason: string } | GpuWord

/** Several channels over one. */
class Lines {
  private readonly listeners = new Map<number, Parameters<Channel['listen']>>()

  constructor(private readonly send: (word: GpuWord) => void) {}

  channel(line: number): Channel {
    return {
      send: (message) => this.listeners.has(line) && this.send({ kind: 'gpu', line, message }),
      listen: (...listeners) => void this.listeners.set(line, listeners),
      close: (reason = CLOSED) => this.listeners.delete(line) && this.send({ kind: 'gpu', line, reason }),
    }
  }

  deliver({ line, message, reason }: GpuWord): void {
    const [receive, closed] = this.listeners.get(line) ?? []
    if (reason === undefined) receive?.(message)
    else closed?.(reason)
  }

  closeAll(): void {
    for (const [, closed] of [...this.listeners.values()]) closed(CLOSED)
  }
}

export function inProcess(child: Channel<ToJob, FromJob>, order: Order, { told, gpu, ended }: Starter): HostedJob {
  const lines = new Lines(child.send)
  const exited = new Promise<void>((resolve) => {
    child.listen(
      (word) => {
        if (word.kind === 'ended') ended(word.reason)
        else if (word.kind !== 'gpu') told(word)
        else if (word.message === undefined && word.reason === undefined) gpu(lines.channel(word.line))
        else lines.deliver(word)
      },
      (reason) => {
        lines.closeAll()
        ended(reason)
        resolve()
      },
    )
  })
  child.send({ kind: 'start', order })
  return {
    stop: () => child.send({ kind: 'stop' }),
    kill() {
      child.close()
      return exited
    },
  }
}

/** The other end of that. `toGpu` makes a line of the parent's into the job's way to a GPU. */
export function serveJob(
  parent: Pick<Channel<FromJob, ToJob>, 'send' | 'listen'>,
  toGpu = (line: Channel) => line,
): void {
  const lines = new Lines(parent.send)
  let [job, opened]: [HostedJob | undefined, number] = [undefined, 0]
  const starter: Starter = {
    told: parent.send,
    ended: (reason) => parent.send({ kind: 'ended', reason }),
    gpu(channel) {
      parent.send({ kind: 'gpu', line: ++opened })
      relay(channel, toGpu(lines.channel(opened)))
    },
  }
  parent.listen(
    (word) => {
      if (word.kind === 'start') job = inThread(word.order, starter)
      else if (word.kind === 'stop') job?.stop()
      else lines.deliver(word)
    },
    () => {},
  )
}
