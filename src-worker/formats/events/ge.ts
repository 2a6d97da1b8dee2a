// GE's RDF9 lists: HDF5 with a run of records of 6, 8 or 16 bytes.
import { statOf } from '../bytes/files'
import { MAX_GZIP_RATIO } from '../bytes/gzip'
import type * as H5 from 'h5wasm'
import { InputError } from '../../../src-shared/errors'
import { findNamedScanner } from '../../../src-shared/scan/named-scanners'
import { ringSegments } from '../../../src-shared/scan/scanner'
import { withHdf5 } from '../bytes/hdf5'
import type { Handler } from '../types'
import { MAX_ACROSS, MAX_ALONG } from './crystals'
import { type Batch, type EventList, KINDS } from './events'

const [LIST, FORMAT] = ['ListData/listData', 'GE RDF']
const RECORD_BYTES = [0, 6, 8, 16]
const CHUNK_BYTES = 2 ** 24

function factsIn(
  path: string,
  file: H5.File,
): (Omit<EventList, 'read'> & { firstMs: number; bytes: number }) | undefined {
  if (!file.get('HeaderData/RDFConfiguration')) return undefined
  const valueOf = (name: string): unknown => {
    const dataset = file.get(`HeaderData/${name}`) as H5.Dataset | null
    const value = (dataset?.shape?.length ?? 0) <= 1 && (dataset?.shape?.[0] ?? 0) <= 256 ? dataset?.value : undefined
    return typeof value === 'object' && value !== null ? (value as ArrayLike<unknown>)[0] : value
  }
  function number(name: string, least = -Infinity, most = Infinity): number {
    const value = Number(valueOf(name))
    if (value >= least && value <= most) return value
    throw new InputError(`${path} has no usable /HeaderData/${name}. Is it a whole list of GE's RDF9?`)
  }
  const version = number('RDFConfiguration/fileVersion/majorVersion')
  if (version !== 9)
    throw new InputError(`${path} is GE's RDF ${version}, and only RDF9 is read. Bin it with GE's Duetto.`)
  if (!number('RDFConfiguration/isListFile'))
    throw new InputError(`${path} is GE's RDF9, but no list of events. Convert it to Interfile with STIR.`)
  if (number('ListHeader/isListCompressed'))
    throw new InputError(`${path} is a compressed list, which only GE's software expands. Export it uncompressed.`)
  const [rings, detectorsPerRing] = ['axial', 'radial'].map((way) =>
    ['CrystalsPerBlock', 'BlocksPerModule', 'ModulesPerSystem'].reduce(
      (count, part) => count * number(`SystemGeometry/${way}${part}`, 1),
      1,
    ),
  )
  if (rings > MAX_ALONG || detectorsPerRing > MAX_ACROSS || detectorsPerRing % 2 !== 0 || rings % 1 !== 0)
    throw new InputError(`${path} describes ${rings} rings of ${detectorsPerRing} crystals, which no GE scanner has.`)
  const stated = findNamedScanner(String(valueOf('ExamData/scannerDesc') ?? ''))
  const named = stated?.detectorsPerRing === detectorsPerRing ? stated : undefined
  const timing = (name: string, most: number): number => number(`AcqParameters/EDCATParameters/${name}`, 0, most)
  const [stepPs, bins] = [
    1000 * timing('coincTimingPrecision', 100),
    timing('posCoincidenceWindow', 255) + timing('negCoincidenceWindow', 256) + 1,
  ]
  const list = file.get(LIST) as H5.Dataset | null
  if (list?.shape?.length !== 1 || list.metadata.size !== 1) throw new InputError(`${path} has no bytes in /${LIST}.`)
  return {
    ring: {
      kind: 'cylindrical',
      ...(named?.rings === rings && { name: named.names[0] }),
      rings,
      detectorsPerRing,
      radiusMm: number('SystemGeometry/effectiveRingDiameter', 10, 1e4) / 2,
      ringSpacingMm: number('SystemGeometry/detectorAxialSize', 1, 1e4) / rings,
      viewOffsetDeg: number('SystemGeometry/transaxial_crystal_0_offset', -360, 360),
      views: detectorsPerRing / 2,
      radialBins: named?.maxRadialBins ?? (detectorsPerRing / 2) | 1,
      radialSpacingMm: null,
      segments: ringSegments(rings, 1, rings - 1),
      tof: null,
    },
    timing:
      stepPs > 0 && bins > 1
        ? { stepPs, bins, fwhmPs: Number(valueOf('SystemGeometry/timingResolutionInPico')) || named?.tofFwhmPs }
        : undefined,
    header: { placement: { centreMm: [0, 0, 0], axisSigns: [1, 1, -1] }, lengthUnit: 'voxel' },
    hasTimes: true,
    firstMs: number('ListHeader/firstTmAbsTimeStamp', 0),
    bytes: list.shape[0],
  }
}

export const geHandler: Handler = async ({ path, head }) => {
  const facts =
    head.toString('latin1', 0, 4) === '\x89HDF'
      ? await withHdf5(path, 0, (file) => factsIn(path, file), FORMAT)
      : undefined
  if (!facts) return undefined
  const { firstMs, bytes: total, ring, timing } = facts
  const [last, stepPs, warnings] = [(ring?.detectorsPerRing ?? 0) - 1, timing?.stepPs ?? 0, [] as string[]]
  // Deflate cannot expand further, so a file that claims more is wrong.
  if (total > MAX_GZIP_RATIO * statOf(path).size)
    throw new InputError(`${path} states more events than it can hold. Is it damaged?`)

  async function read(batch: Batch): Promise<void> {
    let timeMs = 0
    for (let start = 0; start < total;) {
      const end = Math.min(total, start + CHUNK_BYTES)
      const chunk = await withHdf5(
        path,
        end - start,
        (file) => (file.get(LIST) as H5.Dataset).slice([[start, end]]) as Uint8Array,
        FORMAT,
      )
      const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length)
      let at = 0
      for (let length; at < chunk.length && at + (length = RECORD_BYTES[chunk[at] & 3]) <= chunk.length; at += length) {
        if (length === 0)
          throw new InputError(
            `${path} has a record without a length at byte ${start + at} of its list. Is it damaged?`,
          )
        const word = view.getInt16(at, true)
        if (word & 4) {
          const [high, low] = [view.getUint16(at + 2, true), view.getUint16(at + 4, true)]
          batch.add(
            KINDS.prompt,
            timeMs,
            last - (low >> 6),
            low & 63,
            last - (high >> 6),
            high & 63,
            (word >> 7) * stepPs,
          )
        } else if ((word & 0x78) === 0) timeMs = view.getUint32(at + 2, true) - firstMs
      }
      if (end === total && at < chunk.length && warnings.length === 0)
        warnings.push(`${path} ends in the middle of a record. Was it cut short?`)
      start = end === total ? total : start + at
    }
  }
  return {
    kind: 'events',
    path,
    format: 'GE RDF9 list-mode',
    files: [path],
    warnings,
    open: async () => ({ ...facts, read }),
  }
}
