// CASToR's lists and histograms: a .Cdh of keys, and packed records in a .Cdf.
import { dirname, join } from 'node:path'
import { decodeText } from '../../../src-shared/decode-text'
import { InputError } from '../../../src-shared/errors'
import { stated } from '../../../src-shared/scan/acquisition'
import { nuclideNamed } from '../../../src-shared/scan/nuclides'
import { ACQUISITION_RANGES, type Range, SCANNER_RANGES } from '../../../src-shared/scan/scanner-ranges'
import { entriesOf, findFile, isFile } from '../bytes/files'
import type { TextHeader } from '../bytes/text-header'
import type { Handler } from '../types'
import { castorCorrections } from './castor-corrections'
import { CastorRecords } from './castor-records'
import { castorHeader, castorScanner } from './castor-scanner'
import type { NumberedCrystals } from './crystals'
import { type Batch, type EventList, hashed, type Kind, KINDS, type Timing } from './events'

const LABELS: Record<number, Kind | undefined> = { 2: KINDS.scattered, 3: KINDS.scattered, 4: KINDS.random }
/** In a histogram's bin. More is no count. */
const MOST_COUNTS = 1e7

/** CASToR writes -1 for what it does not know. */
function positive(header: TextHeader, key: string, range: Range = { least: 0, most: Infinity }): number | undefined {
  return Number(header.numbers(key, 1)?.[0]) > 0 ? header.within(key, range) : undefined
}

function timingOf({ header, mode, tofBins }: CastorRecords): Timing {
  const fwhmPs = positive(header, 'TOF resolution (ps)', SCANNER_RANGES.tofFwhmPs)
  const stepKey = mode === 'list' ? 'List TOF quantization bin size (ps)' : 'Histo TOF bin size (ps)'
  const stepPs = positive(header, stepKey, { least: 1e-3, most: 20_000 })
  if (mode === 'list')
    return { fwhmPs, stepPs, rangePs: positive(header, 'List TOF measurement range (ps)', { least: 10, most: 1e7 }) }
  return { fwhmPs, stepPs: stepPs ?? header.missing(stepKey), bins: tofBins }
}

/** The only normalisation of the same scanner that lies beside a list. */
function normBeside({ path, header, mode }: CastorRecords): CastorRecords | undefined {
  const isNorm = (other: TextHeader): boolean =>
    /^(normalization|2)$/i.test(other.words('Data mode') ?? '') &&
    other.words('Scanner name') === header.words('Scanner name')
  let found: string[] = []
  try {
    if (mode === 'list')
      found = entriesOf(dirname(path)).filter(
        (file) => /\.cdh$/i.test(file) && isFile(file) && isNorm(castorHeader(file)),
      )
  } catch (error) {
    // A file can be readable in a folder that cannot be listed.
    if (!(error instanceof InputError)) throw error
  }
  if (found.length > 1)
    header.warnings.push(`None of the ${found.length} normalisations beside ${path} is used. Keep only its own there.`)
  return found.length === 1 ? new CastorRecords(found[0]) : undefined
}

function readInto(batch: Batch, records: CastorRecords, scanner: NumberedCrystals | undefined, timing?: Timing): void {
  const { at, header, tofBins, binBytes } = records
  const { acrossOf = [], alongOf = [] } = scanner ?? {}
  let [index, hasFractions] = [0, false]
  records.forEach((bytes, start, lines, idsAt) => {
    function add(kind: Kind, timeMs: number, tofPs: number): void {
      const pairAt = idsAt + (lines > 1 ? 8 * Math.floor(lines * hashed(index++, 0)) : 0)
      const [a, b] = [bytes.readUInt32LE(pairAt), bytes.readUInt32LE(pairAt + 4)]
      batch.add(kind, timeMs, acrossOf[a] ?? -1, alongOf[a] ?? -1, acrossOf[b] ?? -1, alongOf[b] ?? -1, tofPs)
    }
    if (at.counts === undefined) {
      const kind = (at.kind && LABELS[bytes[start + at.kind]]) || KINDS.prompt
      return add(kind, records.timeMs(bytes, start), at.tof ? bytes.readFloatLE(start + at.tof) : 0)
    }
    for (let bin = 0; bin < tofBins; bin++) {
      const value = bytes.readFloatLE(start + at.counts + bin * binBytes)
      if (value === 0) continue
      if (!(value > 0 && value < MOST_COUNTS))
        throw new InputError(
          `${records.dataPath} has a bin of ${value}, which is no number of prompts. Give the histogram as it was measured.`,
        )
      hasFractions ||= value % 1 > 0
      for (let left = value - (value % 1 && hashed(index++, 0)); left > 0; left--)
        add(KINDS.prompt, 0, (bin - (tofBins - 1) / 2) * (timing?.stepPs ?? 0))
    }
  })
  const rounded = `${records.path} has bins that are no whole counts. They are rounded up or down at random, which adds noise.`
  if (hasFractions && !header.warnings.includes(rounded)) header.warnings.push(rounded)
}

function headerOf(
  { header, mode, startS }: CastorRecords,
  scanner: NumberedCrystals | undefined,
  isCalibrated: boolean,
): EventList['header'] {
  const bedPositionMm = header.within('Horizontal bed relative position (mm)', ACQUISITION_RANGES.bedPositionMm)
  const [x, y, z] = scanner?.crystals.centreMm ?? [0, 0, 0]
  const factor = positive(header, 'Calibration factor')
  return {
    // The crystals' axes are the patient's, whatever those of --scanner-like are. CASToR adds the position to their z.
    placement:
      scanner || bedPositionMm ? { centreMm: [x, y, z + (bedPositionMm ?? 0)], axisSigns: [1, 1, 1] } : undefined,
    acquisition: stated({
      bedPositionMm,
      startS,
      durationS: mode === 'list' ? undefined : positive(header, 'Duration (s)', ACQUISITION_RANGES.durationS),
      nuclide: nuclideNamed(header.words('Isotope')),
      bqCalibration: isCalibrated && factor !== 1 ? factor : undefined,
    }),
    ...(isCalibrated && { lengthUnit: 'mm', calibration: 1 }),
  }
}

export const castorHandler: Handler = ({ path, head }) => {
  if (!/^\s*Data[ _]filename\s*:/im.test(decodeText(head))) return undefined
  const records = new CastorRecords(path)
  const { header, mode, dataPath } = records
  const { warnings } = header
  if (mode === 'norm')
    throw new InputError(`${path} is CASToR's normalisation, and holds no counts. Give the list, with this beside it.`)
  const name = header.words('Scanner name') ?? header.missing('Scanner name')
  const beside = ['.geom', '.hscan'].map((ending) => findFile(join(dirname(path), name + ending))).find(Boolean)
  const [own, norm] = [beside ? castorScanner(beside) : undefined, normBeside(records)]
  const timing = records.hasTof ? timingOf(records) : undefined
  const [mostAxialMm = -1] = header.numbers('Maximum axial difference mm', 1) ?? []
  return {
    kind: 'events',
    path,
    format: mode === 'list' ? 'CASToR list-mode' : 'CASToR histogram',
    files: [path, dataPath, ...(own?.files ?? []), ...(norm ? [norm.path, norm.dataPath] : [])],
    warnings,
    async open(like) {
      const scanner = like?.numbered ?? own
      if (!scanner)
        warnings.push(
          `${path} needs its scanner, ${name}.geom or ${name}.hscan. Copy it beside the header, or give it as --scanner-like.`,
        )
      return {
        crystals: scanner?.crystals,
        limits: { mostAxialMm: mostAxialMm < 0 ? undefined : mostAxialMm, leastAngleDeg: scanner?.leastAngleDeg },
        timing,
        header: headerOf(
          records,
          scanner,
          [records, norm].some((each) => each?.at.norm !== undefined),
        ),
        hasTimes: mode === 'list',
        corrections: scanner && castorCorrections(records, norm, scanner, timing),
        read: async (batch) => readInto(batch, records, scanner, timing),
      }
    },
  }
}
