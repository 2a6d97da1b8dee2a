import { InputError } from '../../src-shared/errors'
import type { Labels } from '../../src-shared/project/events'
import { type CylindricalScanner, MM_PER_PS, sinogramShape } from '../../src-shared/scan/scanner'
import type { BinningSettings } from '../../src-shared/settings/binning'
import { formatNumber } from '../../src-shared/text'
import { type Batch, BATCH_EVENTS, hashed, KINDS } from '../formats/events/events'
import type { Tables } from './tables'

const FULL = 2 ** 16

/** Counts in 16 bits, as [view, plane, radial, tof]. The few bins that hold more carry the rest apart. */
export class Counts {
  private readonly low: Uint16Array
  private readonly carries = new Map<number, number>()
  private readonly waiting = new Uint32Array(BATCH_EVENTS)
  private waitingCount = 0

  constructor(length: number) {
    this.low = new Uint16Array(length)
  }

  /** Counts a bin with the next `flush`. */
  add(bin: number): void {
    this.waiting[this.waitingCount++] = bin
  }

  /** In a loop this short, the processor fetches many bins from memory at once. */
  flush(): void {
    const { low, carries, waiting, waitingCount } = this
    for (let n = 0; n < waitingCount; n++)
      if (++low[waiting[n]] === FULL) carries.set(waiting[n], 1 + (carries.get(waiting[n]) ?? 0))
    this.waitingCount = 0
  }

  /** Fills `target` with the bins from `first` on. */
  read(first: number, target: Float32Array): void {
    target.set(this.low.subarray(first, first + target.length))
    for (const [bin, carry] of this.carries)
      if (bin >= first && bin < first + target.length) target[bin - first] += carry * FULL
  }
}

/** The list may still be one of several beds. */
export class BedMoved extends InputError {}

/** Sorts the events of any list into prompts and delayeds. Its memory does not depend on their number. */
export class Binner {
  readonly prompts: Counts
  readonly delayeds: Counts
  /** By kind, the events that were binned. */
  private readonly binned = new Float64Array(Object.keys(KINDS).length)
  /** Events beyond the sinogram's lines, planes or TOF bins. */
  readonly beyond = { prompts: 0, delayeds: 0 }
  /** The times of the first and the last event in the range. */
  readonly spanMs = [Infinity, -Infinity]
  private seen = 0

  constructor(
    private readonly path: string,
    private readonly scanner: CylindricalScanner,
    private readonly tables: Tables,
    private readonly settings: BinningSettings,
  ) {
    const [planes, views, radialBins, tofBins] = sinogramShape(scanner)
    this.prompts = new Counts(planes * views * radialBins * tofBins)
    this.delayeds = new Counts(planes * views * radialBins)
  }

  get totals(): { prompts: number; delayeds: number; labels: Labels } {
    const labels = { scattered: this.binned[KINDS.scattered], randoms: this.binned[KINDS.random] }
    return {
      prompts: this.binned[KINDS.prompt] + labels.scattered + labels.randoms,
      delayeds: this.binned[KINDS.delayed],
      labels,
    }
  }

  take({ count, kinds, timesMs, across: [across1, across2], along: [along1, along2], tofPs }: Batch): void {
    const {
      lines,
      planes,
      middlesPs,
      across: [rows, columns],
      along: [rings1, rings2],
    } = this.tables
    const { timeFrom, timeTo = Infinity, thin = 1, thinSeed = 1 } = this.settings
    const [fromMs, toMs] = [timeFrom ? 1000 * timeFrom : -Infinity, 1000 * timeTo]
    const [planeCount, , radialBins, tofBins] = sinogramShape(this.scanner)
    const binsPerPs = MM_PER_PS / (this.scanner.tof?.binWidthMm ?? Infinity)
    const sign = this.settings.tofDirection === 'reversed' ? -1 : 1
    const { binned, prompts, delayeds, seen, spanMs } = this
    for (let n = 0; n < count; n++) {
      const kind = kinds[n]
      if (timesMs[n] < fromMs || timesMs[n] >= toMs) continue
      if (kind === KINDS.moved) {
        if (timesMs[n] > fromMs) throw this.movedError(timesMs[n])
        continue
      }
      if (timesMs[n] < spanMs[0]) spanMs[0] = timesMs[n]
      if (timesMs[n] > spanMs[1]) spanMs[1] = timesMs[n]
      if (thin < 1 && hashed(seen + n, thinSeed) >= thin) continue
      if (
        across1[n] >>> 0 >= rows ||
        across2[n] >>> 0 >= columns ||
        along1[n] >>> 0 >= rings1 ||
        along2[n] >>> 0 >= rings2
      ) {
        throw new InputError(
          `${this.path}: event ${seen + n + 1} names a crystal that the scanner lacks, which has ${rings1} rings of ${rows}, counted from 0. Is it the right scanner?`,
        )
      }
      const pair = across1[n] * columns + across2[n]
      const line = lines[pair]
      const plane = line & 1 ? planes[along2[n] * rings2 + along1[n]] : planes[along1[n] * rings2 + along2[n]]
      const isDelayed = kind === KINDS.delayed
      const ps = (line & 1 ? sign : -sign) * tofPs[n] + (middlesPs ? middlesPs[pair] : 0)
      const tof = isDelayed ? 0 : Math.floor(ps * binsPerPs + tofBins / 2)
      if (line < 0 || plane < 0 || !(tof >= 0 && tof < tofBins)) {
        this.beyond[isDelayed ? 'delayeds' : 'prompts']++
        continue
      }
      const view = ((line >> 1) / radialBins) | 0
      const lor = (view * (planeCount - 1) + plane) * radialBins + (line >> 1)
      if (isDelayed) delayeds.add(lor)
      else prompts.add(lor * tofBins + tof)
      binned[kind]++
    }
    prompts.flush()
    delayeds.flush()
    this.seen += count
  }

  private movedError(timeMs: number): InputError {
    return new BedMoved(
      `The bed or the gantry moves in ${this.path}, at ${formatNumber(timeMs / 1000, 6)} s, and a sinogram needs it to stand still. ` +
        'Choose such a time with --time-from and --time-to. Continuous bed motion is not supported.',
    )
  }
}
