// The one stream of events that every list-mode reader gives.
import type { CylindricalScanner } from '../../../src-shared/scan/scanner'
import type { SinogramHeader } from '../../../src-shared/scan/sinogram'
import type { Crystals, NumberedCrystals } from './crystals'

/** The labels of a simulator are kinds of prompts. `moved` is no coincidence: the bed or the gantry has moved. */
export const KINDS = { prompt: 0, scattered: 1, random: 2, delayed: 3, moved: 4 } as const
export type Kind = (typeof KINDS)[keyof typeof KINDS]

export const BATCH_EVENTS = 2 ** 14

/** Collects events, and hands them on whenever it is full. */
export class Batch {
  count = 0
  readonly kinds = new Uint8Array(BATCH_EVENTS)
  readonly timesMs = new Float64Array(BATCH_EVENTS)
  /** Each crystal's place around the ring. Of an address in a sinogram, its view and its radial bin. */
  readonly across = [new Int32Array(BATCH_EVENTS), new Int32Array(BATCH_EVENTS)] as const
  /** Each crystal's ring. Of an address, its plane and 0. */
  readonly along = [new Int32Array(BATCH_EVENTS), new Int32Array(BATCH_EVENTS)] as const
  /** t1 - t2: positive is nearer the second crystal. */
  readonly tofPs = new Float32Array(BATCH_EVENTS)

  constructor(private readonly take: (batch: Batch) => void) {}

  add(kind: Kind, timeMs: number, across1 = 0, along1 = 0, across2 = 0, along2 = 0, tofPs = 0): void {
    const at = this.count++
    this.kinds[at] = kind
    this.timesMs[at] = timeMs
    this.across[0][at] = across1
    this.along[0][at] = along1
    this.across[1][at] = across2
    this.along[1][at] = along2
    this.tofPs[at] = tofPs
    if (this.count === BATCH_EVENTS) this.flush()
  }

  /** The bed's positions before and after, if it is the bed that moves. They are kept in `across`, in µm. */
  addMove(timeMs: number, fromMm?: number, toMm?: number): void {
    const isBed = Number.isFinite(fromMm) && Number.isFinite(toMm)
    this.add(KINDS.moved, timeMs, Math.round(1000 * Number(fromMm)), Number(isBed), Math.round(1000 * Number(toMm)))
  }

  flush(): void {
    this.take(this)
    this.count = 0
  }
}

export interface Timing {
  fwhmPs?: number
  /** Where the differences come in steps, and how many there are. An even number has an edge at zero, and not a middle. */
  stepPs?: number
  bins?: number
  /** From the least difference that is measured to the greatest, which is what randoms fill. Else that of the bins. */
  rangePs?: number
}

export const rangeOf = ({ rangePs, stepPs, bins }: Timing = {}): number =>
  rangePs ?? (stepPs && bins ? stepPs * bins : Infinity)

/** In s from a list's start. */
export interface TimeRange {
  timeFrom?: number
  timeTo?: number
}

/** What a file says about a scanner. */
export interface ScannerFacts {
  /** Where they really are. */
  crystals?: Crystals
  /** The same, by CASToR's numbers. */
  numbered?: NumberedCrystals
  /** For the levels that a tree of GATE has: a crystal's place around `ring` and along it, from its number at each. */
  gateNumbering?(levels: string[]): (idAt: (level: string) => number) => [across: number, along: number]
  /** Pairs that lie further apart along the axis, or closer around it, are not recorded. */
  limits?: { mostAxialMm?: number; leastAngleDeg?: number }
  /** The finest sinogram of an ideal ring, whose TOF is left to `timing`. */
  ring?: CylindricalScanner
  timing?: Timing
  header?: Partial<Omit<SinogramHeader, 'scanner'>>
}

/** Of two crystals' places around the ring, as a function of their rings. */
export type PairEfficiency = (across1: number, across2: number) => (along1: number, along2: number) => number

/** A vendor's normalisation. It refuses a scanner that it is not for. */
export type NormComponents = (scanner: CylindricalScanner) => PairEfficiency

/** Values that come with a list, for pairs of crystals. */
export interface PairValues {
  /** There is one for each pair that detects anything, and not for each event. */
  areAll?: boolean
  count?: number
  /** They are divided by the pair's efficiency. */
  areRelative?: boolean
  /** Each is a rate at its event's time, multiplied by these seconds. */
  durationS?: number
  read(
    take: (
      across1: number,
      along1: number,
      across2: number,
      along2: number,
      value: number,
      tofPs: number,
      timeMs?: number,
    ) => void,
  ): void
}

export interface Corrections {
  efficiency?: PairValues
  /** In the whole list. */
  randoms?: PairValues
  /** These two come from a CT: the share that is not attenuated, and randoms and scatter in one ps of the whole list. */
  attenuation?: PairValues
  background?: PairValues
}

export interface EventList extends ScannerFacts {
  /** The events are bins of `ring`, and not pairs of crystals. */
  hasAddresses?: boolean
  hasTimes: boolean
  /** If it is known before the reading that the scanner moves, within the range that is asked for. */
  movedMs?: number
  pairEfficiency?: PairEfficiency
  corrections?: Corrections
  /** Each pair's randoms between two times, from its crystals' singles. */
  randoms?(fromS: number, toS: number): PairEfficiency | undefined
  read(batch: Batch): Promise<void>
}

export async function forEachBatch(list: EventList, take: (batch: Batch) => void): Promise<void> {
  const batch = new Batch(take)
  await list.read(batch)
  batch.flush()
}

function mixed(value: number): number {
  let word = Math.imul(value ^ (value >>> 16), 0x21f0aaad)
  word = Math.imul(word ^ (word >>> 15), 0x735a2d97)
  return (word ^ (word >>> 15)) >>> 0
}

/** A uniform number in [0, 1) for each index and seed. */
export function hashed(index: number, seed: number): number {
  return mixed(mixed(index) + mixed(seed + mixed(1 + index / 2 ** 32))) / 2 ** 32
}
