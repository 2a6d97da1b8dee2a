// Which lines each thread walks, for each choice of views.
import type { Subset, System } from '../backend'
import { liesByLine, type LineRun } from './by-line'
import type { Spans } from './formulas/share'
import type { Heap } from './heap'
import { inTiles, linesOf, lineSpans, type LineTable, lineTable, shareOut } from './line-table'

/** Line records in the heap, and where each thread's run of them begins. */
export interface Schedule {
  address: number
  bytes: number
  bounds: number[]
  /** The lines are shared out by which of them have counts. */
  goesByCounts: boolean
}

export class Schedules {
  private readonly known = new Map<string, Schedule>()
  private allLines?: LineTable
  private near?: Int32Array
  private heldSpans?: Spans

  constructor(
    private readonly system: System,
    private readonly heap: Heap,
    private readonly threads: number,
    private readonly symmetric: boolean,
  ) {}

  /** `busy` marks the lines with counts, where the others are skipped. */
  of({ index, count }: Subset, busy?: Uint8Array): Schedule {
    return this.made(`${index} of ${count} ${Boolean(busy)}`, (view) => view % count === index, busy)
  }

  ofRun(first: number, count: number): Schedule {
    return this.made(`${count} from ${first}`, (view) => view >= first && view < first + count)
  }

  forgetCounts(): void {
    for (const [key, { address, bytes, goesByCounts }] of this.known)
      if (goesByCounts && this.known.delete(key)) this.heap.free(address, bytes)
  }

  /** For each view, the lines near the support. */
  get nearLines(): LineRun[] {
    const { radials, viewSpans } = this
    return this.system.geometry.viewAnglesRad.map((_, view) => [
      view * radials + viewSpans[2 * view],
      view * radials + viewSpans[2 * view + 1],
    ])
  }

  /** The same for a formula. */
  get spans(): Spans {
    return (this.heldSpans ??= this.madeSpans())
  }

  private madeSpans(): Spans {
    const { geometry } = this.system
    if (!liesByLine(geometry)) return { spans: this.symmetric ? 0 : this.heap.copyOf(this.viewSpans), spanBytes: 0 }
    const rows = new Int32Array(2 * geometry.viewAnglesRad.length * this.radials)
    for (const [first, end] of this.nearLines)
      for (let line = first; line < end; line++) rows[2 * line + 1] = geometry.planes
    return { spans: this.heap.copyOf(rows), spanBytes: 8 * this.radials }
  }

  private get viewSpans(): Int32Array {
    return (this.near ??= lineSpans(this.plainLines, this.radials))
  }

  private get radials(): number {
    return this.system.geometry.radialOffsetsMm.length
  }

  private get plainLines(): LineTable {
    return (this.allLines ??= lineTable(this.system, false, () => true))
  }

  private made(key: string, wanted: (view: number) => boolean, busy?: Uint8Array): Schedule {
    const known = this.known.get(key)
    if (known) return known
    const table = this.symmetric ? lineTable(this.system, true, wanted) : linesOf(this.plainLines, this.radials, wanted)
    const bounds = shareOut(table, this.threads, busy)
    const records = this.symmetric ? table.records : inTiles(table, bounds)
    const schedule = {
      address: this.heap.copyOf(records),
      bytes: records.byteLength,
      bounds,
      goesByCounts: Boolean(busy),
    }
    this.known.set(key, schedule)
    return schedule
  }
}
