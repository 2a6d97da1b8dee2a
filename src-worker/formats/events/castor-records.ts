// The packed records of CASToR's .Cdf: events, a histogram's lines, or the lines of a normalisation.
import { InputError } from '../../../src-shared/errors'
import { ACQUISITION_RANGES } from '../../../src-shared/scan/scanner-ranges'
import { statOf } from '../bytes/files'
import type { TextHeader } from '../bytes/text-header'
import { castorHeader } from './castor-scanner'
import { forEachChunk } from './records'

const MODES = {
  'list-mode': 'list',
  0: 'list',
  histogram: 'histogram',
  1: 'histogram',
  normalization: 'norm',
  2: 'norm',
} as const
type Mode = (typeof MODES)[keyof typeof MODES]
type Field = 'time' | 'attenuation' | 'kind' | 'scatter' | 'randoms' | 'norm' | 'tof' | 'counts' | 'lines'

/** A histogram has its counts and its scatter once for each TOF bin. */
const ORDERS: Record<Mode, Field[]> = {
  list: ['time', 'attenuation', 'kind', 'scatter', 'randoms', 'norm', 'tof', 'lines'],
  histogram: ['time', 'attenuation', 'randoms', 'norm', 'counts', 'scatter', 'lines'],
  norm: ['attenuation', 'norm', 'lines'],
}
const FLAGS: Partial<Record<Field, string>> = {
  attenuation: 'Attenuation correction flag',
  kind: 'Coincidence kind flag',
  scatter: 'Scatter correction flag',
  randoms: 'Random correction flag',
  norm: 'Normalization correction flag',
  tof: 'TOF information flag',
}

export class CastorRecords {
  readonly header: TextHeader
  readonly mode: Mode
  readonly hasTof: boolean
  readonly count: number
  readonly dataPath: string
  readonly startS?: number
  /** Of a histogram, and the bytes from one to the next. */
  readonly tofBins: number
  readonly binBytes: number
  /** Where a record has each field, if it does. */
  readonly at: Partial<Record<Field, number>> = {}
  private readonly mostLines: number
  private readonly idsAt: number
  private readonly bytes: number

  constructor(readonly path: string) {
    const header = (this.header = castorHeader(path))
    this.mode = header.choice('Data mode', MODES) ?? 'list'
    header.choice('Data type', { PET: true })
    const flag = (key: string): boolean => header.choice(key, { 0: false, 1: true }) ?? false
    const counted = (key: string, most: number): number => (header.integers(key, 1, 1, most) ?? header.missing(key))[0]
    this.hasTof = flag('TOF information flag')
    this.tofBins = this.mode === 'histogram' && this.hasTof ? counted('Histo TOF number of bins', 1023) : 1
    this.mostLines = header.integers('Maximum number of lines per event', 1, 1, 2 ** 16)?.[0] ?? 1
    this.binBytes = 4 + 4 * Number(flag('Scatter correction flag'))
    let bytes = 0
    for (const field of ORDERS[this.mode]) {
      if (field === 'lines') bytes += (this.tofBins - 1) * this.binBytes
      if (field === 'lines' ? this.mostLines === 1 : FLAGS[field] && !flag(FLAGS[field])) continue
      this.at[field] = bytes
      bytes += field === 'kind' ? 1 : field === 'lines' ? 2 : 4
    }
    this.idsAt = bytes
    this.bytes = bytes + 8 * this.mostLines
    this.count = (header.integers('Number of events', 1, 0) ?? header.missing('Number of events'))[0]
    this.startS = header.within('Start time (s)', ACQUISITION_RANGES.startS)
    this.dataPath = header.dataFile('Data filename')
    const { size } = statOf(this.dataPath)
    if (size !== this.count * this.bytes)
      throw new InputError(
        `${this.dataPath} holds ${size} bytes, but ${path} describes ${this.count} events of ${this.bytes}. ` +
          (size < this.count * this.bytes
            ? 'Was the copy cut short?'
            : 'Do its events have fields of another version of CASToR?'),
      )
  }

  /** Of the record at `start`, from the list's own start. */
  timeMs(bytes: Buffer, start: number): number {
    return bytes.readUInt32LE(start) - 1000 * (this.startS ?? 0)
  }

  /** A record stands for `lines` pairs of crystals, whose numbers begin at `idsAt`. */
  forEach(take: (bytes: Buffer, start: number, lines: number, idsAt: number) => void): void {
    const { lines: linesAt } = this.at
    forEachChunk(this.dataPath, 0, this.count, this.bytes, (bytes) => {
      for (let start = 0; start < bytes.length; start += this.bytes) {
        const lines = linesAt === undefined ? 1 : bytes.readUInt16LE(start + linesAt)
        if (lines > this.mostLines)
          throw new InputError(`${this.dataPath} has an event of more lines than ${this.path} allows. Is it damaged?`)
        if (lines > 0) take(bytes, start, lines, start + this.idsAt)
      }
    })
  }
}
