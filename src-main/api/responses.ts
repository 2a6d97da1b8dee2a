import type { Context } from 'hono'
import { createReadStream } from 'node:fs'
import { open, stat } from 'node:fs/promises'
import { Readable } from 'node:stream'
import type { z } from 'zod'
import { InputError } from '../../src-shared/errors'
import { parseSettings } from '../../src-shared/settings/fields'

const BINARY = { 'Content-Type': 'application/octet-stream' }

export async function bodyOf<Schema extends z.ZodObject>(c: Context, schema: Schema): Promise<z.infer<Schema>> {
  const json = await c.req.json().catch(() => undefined)
  if (typeof json !== 'object' || json === null) throw new InputError('The request must hold a JSON object.')
  return parseSettings(schema, json, (key) => `The ${key}`)
}

/** The values that a request asks for: `?from=` and `?to=` count from 0, and leave `to` out. */
function rangeOf(c: Context, length: number): [number, number] {
  const [from, to] = [Number(c.req.query('from') ?? 0), Number(c.req.query('to') ?? length)]
  if (Number.isInteger(from) && Number.isInteger(to) && from >= 0 && from < to && to <= length) return [from, to]
  throw new InputError(`There are no values from ${from} to ${to} among ${length}.`)
}

export function valuesResponse(c: Context, values: Float32Array): Response {
  const [from, to] = rangeOf(c, values.length)
  return new Response(new Uint8Array(values.buffer as ArrayBuffer, values.byteOffset + 4 * from, 4 * (to - from)), {
    headers: BINARY,
  })
}

async function sizeOf(path: string): Promise<number> {
  const found = await stat(path).catch(() => undefined)
  if (!found?.isFile()) throw new InputError(`${path} is missing from the project.`)
  return found.size
}

export async function fileResponse(path: string, start = 0, end?: number): Promise<Response> {
  const length = (end ?? (await sizeOf(path))) - start
  const stream = createReadStream(path, { start, end: start + Math.max(0, length - 1), highWaterMark: 2 ** 20 })
  return new Response(Readable.toWeb(stream) as ReadableStream, {
    headers: { ...BINARY, 'Content-Length': String(length) },
  })
}

/** The float32 values of a .npy or .nii file that the project wrote itself. */
export async function storedValuesResponse(c: Context, path: string): Promise<Response> {
  const size = await sizeOf(path)
  const file = await open(path)
  const { buffer: head } = await file.read(Buffer.alloc(112), 0, 112, 0).finally(() => file.close())
  const offset = path.endsWith('.npy') ? 10 + head.readUInt16LE(8) : head.readFloatLE(108)
  const [from, to] = rangeOf(c, (size - offset) / 4)
  return fileResponse(path, offset + 4 * from, offset + 4 * to)
}

/** Lines of JSON for as long as the reader stays. One who falls behind gets the latest only. */
export function eventStream<Event>(subscribe: (send: (event: Event) => void) => () => void): Response {
  let [latest, wake, unsubscribe]: [Event | undefined, () => void, () => void] = [undefined, () => {}, () => {}]
  const stream = new ReadableStream<Uint8Array>({
    start() {
      unsubscribe = subscribe((event) => {
        latest = event
        wake()
      })
    },
    async pull(controller) {
      if (!latest) await new Promise<void>((resolve) => (wake = resolve))
      controller.enqueue(new TextEncoder().encode(`${JSON.stringify(latest)}\n`))
      latest = undefined
    },
    cancel: () => unsubscribe(),
  })
  return new Response(stream, { headers: { 'Content-Type': 'application/x-ndjson' } })
}
