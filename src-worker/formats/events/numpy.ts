// NumPy records of two crystals and a time difference.
import { InputError } from '../../../src-shared/errors'
import { checkSize, readBytes } from '../bytes/files'
import { isNpy } from '../numpy/npy'
import type { Handler } from '../types'
import { KINDS } from './events'
import { forEachChunk } from './records'

const NEEDED = ['detector1', 'ring1', 'detector2', 'ring2']
const LATE_MS = 600_000

type Getter = (view: DataView, at: number, isLittle: boolean) => number

/** Each is a function of its own, so that V8 can put it into the loop over the events. */
const GETTERS: Record<string, Getter | undefined> = {
  f4: (view, at, isLittle) => view.getFloat32(at, isLittle),
  f8: (view, at, isLittle) => view.getFloat64(at, isLittle),
  i1: (view, at) => view.getInt8(at),
  i2: (view, at, isLittle) => view.getInt16(at, isLittle),
  i4: (view, at, isLittle) => view.getInt32(at, isLittle),
  i8: (view, at, isLittle) => Number(view.getBigInt64(at, isLittle)),
  u1: (view, at) => view.getUint8(at),
  u2: (view, at, isLittle) => view.getUint16(at, isLittle),
  u4: (view, at, isLittle) => view.getUint32(at, isLittle),
  u8: (view, at, isLittle) => Number(view.getBigUint64(at, isLittle)),
  b1: (view, at) => view.getUint8(at),
}

interface Field {
  get: Getter
  offset: number
  isLittle: boolean
}

const ABSENT: Field = { get: () => 0, offset: 0, isLittle: true }

export const numpyEventsHandler: Handler = (source) => {
  const { path, head } = source
  if (!isNpy(source) || head.length < 12) return undefined
  const [start, length] = head[6] === 1 ? [10, head.readUInt16LE(8)] : [12, head.readUInt32LE(8)]
  const text = head.toString('latin1', start, start + length).replaceAll('"', "'")
  const list = /'descr'\s*:\s*\[(.*)\]/s.exec(text)?.[1]
  if (!list || !/'(ring|detector)[12]'/.test(list)) return undefined
  const fields = new Map<string, Field>()
  let recordBytes = 0
  for (const [entry, name, order, type] of list.matchAll(/\(\s*'(\w*)'\s*,\s*(?:'([<>|=]?)(\w\d{1,3})'\s*\))?/g)) {
    const get = GETTERS[type]
    if (!get && !/^[VS]\d/.test(type ?? ''))
      throw new InputError(
        `${path} has the field ${entry.slice(0, 60)}, which is no single number. Save the events without it.`,
      )
    if (get) fields.set(name, { get, offset: recordBytes, isLittle: order !== '>' })
    recordBytes += Number(type.slice(1))
  }
  const missing = NEEDED.find((name) => !fields.has(name))
  if (missing)
    throw new InputError(
      `${path} has no field "${missing}". Events need ${NEEDED.join(', ')}, and may have t1MinusT2Ps, isDelayed and timeMs.`,
    )
  const count = Number(/'shape'\s*:\s*\(\s*(\d+)L?\s*,\s*\)/.exec(text)?.[1])
  if (!Number.isSafeInteger(count)) throw new InputError(`${path} must be one row of records. Save it with .ravel().`)
  const warnings = checkSize(path, {
    header: 'its header',
    bytes: start + length + count * recordBytes,
    contents: `${count} events`,
  })
  const [detector1, ring1, detector2, ring2, tofPs, isDelayed, timeMs] = [
    ...NEEDED,
    't1MinusT2Ps',
    'isDelayed',
    'timeMs',
  ].map((name) => fields.get(name) ?? ABSENT)
  const timeAt = (event: number): number =>
    count > 0
      ? timeMs.get(
          new DataView(readBytes(path, start + length + event * recordBytes, recordBytes).buffer),
          timeMs.offset,
          timeMs.isLittle,
        )
      : 0
  // A dynamic scan may begin without events, but not for longer than it then has some.
  const [firstMs, lastMs] = [timeAt(0), timeAt(count - 1)]
  const zeroMs = lastMs > firstMs && firstMs > Math.max(LATE_MS, lastMs - firstMs) ? Math.floor(firstMs) : 0
  return {
    kind: 'events',
    path,
    format: 'NumPy events',
    files: [path],
    warnings,
    open: async (like) => ({
      ring: like?.ring,
      timing: fields.has('t1MinusT2Ps') ? {} : undefined,
      header: zeroMs ? { acquisition: { startS: zeroMs / 1000 } } : undefined,
      hasTimes: fields.has('timeMs'),
      read: async (batch) =>
        forEachChunk(path, start + length, count, recordBytes, (bytes) => {
          const view = new DataView(bytes.buffer)
          for (let at = 0; at < bytes.length; at += recordBytes) {
            const kind = isDelayed.get(view, at + isDelayed.offset, isDelayed.isLittle) ? KINDS.delayed : KINDS.prompt
            batch.add(
              kind,
              timeMs.get(view, at + timeMs.offset, timeMs.isLittle) - zeroMs,
              detector1.get(view, at + detector1.offset, detector1.isLittle),
              ring1.get(view, at + ring1.offset, ring1.isLittle),
              detector2.get(view, at + detector2.offset, detector2.isLittle),
              ring2.get(view, at + ring2.offset, ring2.isLittle),
              tofPs.get(view, at + tofPs.offset, tofPs.isLittle),
            )
          }
        }),
    }),
  }
}
