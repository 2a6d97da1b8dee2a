// What CASToR's records hold beside the counts. Its factors are the inverse of ours, and its backgrounds are rates.
import { MM_PER_PS } from '../../../src-shared/scan/scanner'
import { ACQUISITION_RANGES } from '../../../src-shared/scan/scanner-ranges'
import type { CastorRecords } from './castor-records'
import type { NumberedCrystals } from './crystals'
import { type Corrections, type PairValues, rangeOf, type Timing } from './events'

/** Gives the values of a record, each with its time difference. */
type ValuesOf = (number: (at: number) => number, lines: number, give: (value: number, tofPs: number) => void) => void

function valuesIn(records: CastorRecords, { acrossOf, alongOf }: NumberedCrystals, valuesOf: ValuesOf): PairValues {
  return {
    areAll: records.mode !== 'list',
    count: records.count,
    areRelative: records.at.norm !== undefined,
    read: (take) =>
      records.forEach((bytes, start, lines, idsAt) => {
        const timeMs = records.mode === 'list' ? records.timeMs(bytes, start) : undefined
        for (let at = idsAt; at < idsAt + 8 * lines; at += 8) {
          const [a, b] = [bytes.readUInt32LE(at), bytes.readUInt32LE(at + 4)]
          valuesOf(
            (field) => bytes.readFloatLE(start + field),
            lines,
            (value, tofPs) =>
              take(acrossOf[a] ?? -1, alongOf[a] ?? -1, acrossOf[b] ?? -1, alongOf[b] ?? -1, value, tofPs, timeMs),
          )
        }
      }),
  }
}

const durationOf = ({ header }: CastorRecords): number =>
  header.within('Duration (s)', ACQUISITION_RANGES.durationS) ?? header.missing('Duration (s)')

/** From a rate to each pair's counts in the whole scan, over its efficiency if the record has that. */
function countsOf(records: CastorRecords): (number: (at: number) => number, lines: number) => number {
  const [{ at }, durationS] = [records, durationOf(records)]
  return (number, lines) => durationS * (at.norm === undefined ? 1 / lines : number(at.norm))
}

function randomsOf(records: CastorRecords, randomsAt: number): ValuesOf {
  const gainOf = countsOf(records)
  return (number, lines, give) => give(gainOf(number, lines) * number(randomsAt), 0)
}

/** A list's scatter is for one mm along the line, and a histogram's for a bin. Randoms are for the whole line. */
function backgroundOf(records: CastorRecords, scatterAt: number, timing: Timing | undefined): ValuesOf {
  const { header, at, mode, tofBins, binBytes } = records
  const [gainOf, stepPs, rangePs] = [countsOf(records), timing?.stepPs ?? 1, timing ? rangeOf(timing) : 1]
  if (rangePs === Infinity) header.missing('List TOF measurement range (ps)')
  const scatterPerPs = timing && mode === 'list' ? MM_PER_PS : 1 / stepPs
  return (number, lines, give) => {
    const [gain, randoms] = [gainOf(number, lines), at.randoms ? number(at.randoms) / rangePs : 0]
    for (let bin = 0; bin < tofBins; bin++) {
      const tofPs = at.tof ? number(at.tof) : (bin - (tofBins - 1) / 2) * stepPs
      give(gain * (randoms + scatterPerPs * number(scatterAt + bin * binBytes)), tofPs)
    }
  }
}

/** `norm` has every line, of which the events show only some. */
export function castorCorrections(
  records: CastorRecords,
  norm: CastorRecords | undefined,
  crystals: NumberedCrystals,
  timing: Timing | undefined,
): Corrections {
  function inverses(field: 'norm' | 'attenuation'): PairValues | undefined {
    const own = [norm, records].find((each) => each?.at[field] !== undefined)
    const at = own?.at[field] ?? 0
    // The lines of one record share its efficiency.
    return (
      own && valuesIn(own, crystals, (number, lines, give) => give(1 / number(at) / (field === 'norm' ? lines : 1), 0))
    )
  }
  const { randoms, scatter } = records.at
  return {
    efficiency: inverses('norm'),
    attenuation: inverses('attenuation'),
    randoms: randoms
      ? { ...valuesIn(records, crystals, randomsOf(records, randoms)), durationS: durationOf(records) }
      : undefined,
    background: scatter ? valuesIn(records, crystals, backgroundOf(records, scatter, timing)) : undefined,
  }
}
