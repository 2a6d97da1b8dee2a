// CASToR's list-mode data: a .Cdh of keys, and packed records in a .Cdf.
import { dirname, join } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { findFile, statOf } from '../bytes/files'
import { decodeText } from '../../../src-shared/decode-text'
import type { Handler } from '../types'
import { castorHeader, castorScanner } from './castor-scanner'
import { type Kind, KINDS } from './events'
import { forEachChunk } from './records'

const LABELS: Record<number, Kind | undefined> = { 2: KINDS.scattered, 3: KINDS.scattered, 4: KINDS.random }
const CORRECTIONS = ['Attenuation', 'Scatter', 'Random', 'Normalization']

export const castorHandler: Handler = ({ path, head }) => {
  if (!/^\s*Data[ _]filename\s*:/im.test(decodeText(head))) return undefined
  const header = castorHeader(path)
  const { warnings } = header
  header.choice('Data mode', { 'list-mode': true, 0: true })
  header.choice('Data type', { PET: true })
  header.choice('Maximum number of lines per event', { 1: true })
  const flag = (name: string): boolean => header.choice(`${name} flag`, { 0: false, 1: true }) ?? false
  const [hasKind, hasTof] = [flag('Coincidence kind'), flag('TOF information')]
  const corrections = CORRECTIONS.filter((name) => flag(`${name} correction`))
  if (corrections.length > 0)
    warnings.push(
      `${path} has corrections for each event, which are not used: ${corrections.join(', ').toLowerCase()}.`,
    )
  const kindAt = 4 + 4 * Number(corrections.includes('Attenuation'))
  const tofAt = 4 + 4 * corrections.length + Number(hasKind)
  const firstAt = tofAt + 4 * Number(hasTof)
  const recordBytes = firstAt + 8
  const [count] = header.integers('Number of events', 1, 0) ?? header.missing('Number of events')
  const dataPath = header.dataFile('Data filename')
  const { size } = statOf(dataPath)
  if (size !== count * recordBytes) {
    throw new InputError(
      `${dataPath} holds ${size} bytes, but ${path} describes ${count} events of ${recordBytes}. ` +
        (size < count * recordBytes
          ? 'Was the copy cut short?'
          : 'Do its events have fields of another version of CASToR?'),
    )
  }
  const name = header.words('Scanner name') ?? header.missing('Scanner name')
  const beside = ['.geom', '.hscan'].map((ending) => findFile(join(dirname(path), name + ending))).find(Boolean)
  const own = beside ? castorScanner(beside) : undefined
  const startMs = 1000 * (header.numbers('Start time (s)', 1)?.[0] ?? 0)
  const fwhmPs = header.numbers('TOF resolution (ps)', 1)?.[0]
  return {
    kind: 'events',
    path,
    format: 'CASToR list-mode',
    files: [path, dataPath, ...(own?.files ?? [])],
    warnings,
    async open(like) {
      const scanner = like?.numbered ?? own
      if (!scanner)
        warnings.push(
          `${path} needs its scanner, ${name}.geom or ${name}.hscan. Copy it beside the header, or give it as --scanner-like.`,
        )
      const { acrossOf = [], alongOf = [] } = scanner ?? {}
      return {
        crystals: scanner?.crystals,
        timing: hasTof ? { fwhmPs: fwhmPs && fwhmPs > 0 ? fwhmPs : undefined } : undefined,
        hasTimes: true,
        read: async (batch) =>
          forEachChunk(dataPath, 0, count, recordBytes, (bytes) => {
            for (let at = 0; at < bytes.length; at += recordBytes) {
              const kind = (hasKind && LABELS[bytes[at + kindAt]]) || KINDS.prompt
              const [first, second] = [bytes.readUInt32LE(at + firstAt), bytes.readUInt32LE(at + firstAt + 4)]
              const tofPs = hasTof ? bytes.readFloatLE(at + tofAt) : 0
              batch.add(
                kind,
                bytes.readUInt32LE(at) - startMs,
                acrossOf[first] ?? -1,
                alongOf[first] ?? -1,
                acrossOf[second] ?? -1,
                alongOf[second] ?? -1,
                tofPs,
              )
            }
          }),
      }
    },
  }
}
