import { viewLength } from '../../../src-shared/scan/geometry'
import type { ViewSource } from '../../../src-shared/scan/sinogram'
import { sumOf } from '../../../src-shared/scan/volume'
import { copySparsely } from '../../crew/arrays'
import { asShared } from '../../crew/shared-memory'
import { sharedViewsOf } from '../../formats/bytes/shared-views'
import { ALL_VIEWS, type Fit, type Measurement, type Subset, type System } from '../backend'
import type { ScatterRows } from '../background'
import { readTogether } from '../rows/gather'
import { liesByLine, type LineRun, putByLine } from './by-line'
import type { Heap } from './heap'
import { roundUp } from './kernel-layout'
import type { KernelParameters, Team } from './team'

/** An array of TOF data that would take more than this stays in its file, and passes through the heap a view at a time. */
export const MAX_RESIDENT_BYTES = 2 ** 28

/** Keeps the scratch memory of two threads in different pages. */
const APART_FLOATS = 2048

/** Arranging fills each segment up to whole vectors, which may make the data this much larger. */
const MOST_GROWTH = 1.25

/** As kernel/arrange.ts has it, which data with few planes is better without. */
function canBeArranged({ geometry: { segments, planes } }: System): boolean {
  return sumOf(segments.map((segment) => roundUp(segment.planes, 4))) <= MOST_GROWTH * planes
}

/** A bin with counts costs as much as about this many in a walk through all. */
const EVENT_COST = 40
/** Of the kernel's Event. */
const EVENT_BYTES = 16

/** Replaces each number by the sum of those before it, and returns the sum of all. */
function summedUp(numbers: Uint32Array): number {
  let sum = 0
  numbers.forEach((own, n) => (numbers[n] = (sum += own) - own))
  return sum
}

/** What a measurement needs of its backend. */
export interface Loader {
  system: System
  heap: Heap
  team: Team
  /** Runs a function of the kernel over the lines of a subset. */
  overLines(step: 'measure' | 'arrange' | 'collect', subset: Subset): void
  /** For each view, those that the support reaches, and a few more. */
  nearLines(): LineRun[]
  /** That of the bins which no voxel reaches, as the last step has summed it. */
  fitBeyond(): Fit
}

/** What the kernel is told while nothing is loaded. */
export const NO_DATA = {
  counts: 0,
  background: 0,
  efficiency: 0,
  hasBackground: false,
  evenBackground: 0,
  scatterRows: 0,
  scatterGains: 0,
  arrangedCounts: 0,
  arrangedBackground: 0,
}

/** A measurement in the heap: all of it, or the view at hand. */
export class LoadedData {
  readonly isStreamed: boolean
  /** [view, radial]: 1 where any plane has counts. It is only known for resident data without a background. */
  readonly linesWithCounts?: Uint8Array
  /** For each view of arranged data, which no longer has those bins. */
  readonly fitsBeyond?: Fit[]
  /** So few bins have counts that those are walked sooner than all. */
  readonly isSparse: boolean = false
  private events = 0
  private readonly sources: ViewSource[]
  /** Of each source, as it gives them: all views, one, or none beside the arranged data. */
  private readonly plain: Float32Array[]
  private readonly held = new Set<Float32Array>()
  private readonly terms: KernelParameters = { ...NO_DATA }

  constructor(
    private readonly loader: Loader,
    { counts, background, efficiency, skipsFit = false }: Measurement,
    maxResidentBytes = MAX_RESIDENT_BYTES,
  ) {
    const { geometry } = loader.system
    const [views, radials, length] = [
      geometry.viewAnglesRad.length,
      geometry.radialOffsetsMm.length,
      viewLength(geometry),
    ]
    // The lanes of a single plane may belong to different lines.
    const factors = geometry.planes > 1 ? background?.factors : undefined
    this.sources = background && !factors ? [counts, background] : [counts]
    const arrangedBins = canBeArranged(loader.system) ? this.makeRoom(maxResidentBytes) : undefined
    const isArranged = arrangedBins !== undefined
    // Arranged data needs no terms of the lines that miss the support, once their fit is summed.
    const lines = isArranged && liesByLine(geometry) ? loader.nearLines() : undefined
    const ofBackground = { evenBackground: factors?.even, scatterGains: factors?.scatter?.gains }
    const gains = this.perLor(efficiency, lines)
    Object.assign(this.terms, factors?.scatter && this.scatterTerms(factors.scatter), {
      hasBackground: background !== undefined,
      efficiency: gains,
      evenBackground: this.perLor(factors?.even, lines),
      scatterGains: ofBackground.scatterGains === efficiency ? gains : this.perLor(ofBackground.scatterGains, lines),
    })
    const wholeViews = Object.entries(lines && !skipsFit ? ofBackground : {}).flatMap(([name, values]) =>
      values ? [{ name, values: asShared(values), own: this.hold(radials * geometry.planes) }] : [],
    )
    this.isStreamed = !isArranged && views > 1 && 4 * views * length > maxResidentBytes
    const heldViews = isArranged || this.isStreamed ? 1 : views
    this.plain = this.sources.map(() => this.hold(heldViews * length))
    if (this.isStreamed) return
    this.linesWithCounts = background ? undefined : new Uint8Array(views * radials)
    this.fitsBeyond = isArranged ? [] : undefined
    for (let view = 0; view < views; view++) {
      const [values] = this.bringIn(view)
      if (this.linesWithCounts) this.markCounts(values, this.linesWithCounts.subarray(view * radials))
      if (!isArranged) continue
      loader.team.set({ ...this.parameters(view), sumsBeyond: !skipsFit })
      for (const { name, values, own } of wholeViews) {
        putByLine(values, geometry.planes, own, [[view * radials, (view + 1) * radials]], view * radials)
        loader.team.set({ [name]: own.byteOffset - view * own.byteLength })
      }
      loader.overLines('arrange', { index: view, count: views })
      this.fitsBeyond?.push(loader.fitBeyond())
    }
    if (!isArranged) return
    this.free([...this.plain.splice(0), ...wholeViews.map(({ own }) => own)])
    this.events = summedUp(
      new Uint32Array(loader.heap.memory.buffer, this.terms.eventStarts as number, views * radials + 1),
    )
    this.isSparse = this.terms.countBytes === 1 && EVENT_COST * this.events < arrangedBins
  }

  /** Lists the bins of sparse data that have counts, with the factors at this address, unless that is done. */
  collectEvents(factors: number): void {
    if (this.terms.events) return
    this.terms.events = this.hold((EVENT_BYTES / 4) * this.events + 1).byteOffset
    this.loader.team.set({ ...this.parameters(), lorValues: factors })
    this.loader.overLines('collect', ALL_VIEWS)
  }

  /** TOF data is where view 0 would lie if the heap held `view` at its place. The kernel's arithmetic wraps at 2^32. */
  parameters(view = 0): KernelParameters {
    const [counts = 0, background = 0] = this.plain.map(({ byteOffset, byteLength }) => byteOffset - view * byteLength)
    return { ...this.terms, counts, background }
  }

  bringIn(view: number): Float32Array[] {
    const { geometry } = this.loader.system
    const length = viewLength(geometry)
    return this.plain.map((values, n) => {
      const first = (view * length) % values.length
      const target = values.subarray(first, first + length)
      readTogether(this.sources[n], view, geometry.planes, target)
      return target
    })
  }

  free(arrays = [...this.held]): void {
    for (const array of arrays) if (this.held.delete(array)) this.loader.heap.free(array.byteOffset, array.byteLength)
  }

  /** For the arranged data, unless that is too large. Returns its number of bins. */
  private makeRoom(mostBytes: number): number | undefined {
    const { system, heap, team, overLines } = this.loader
    const lines = system.geometry.viewAnglesRad.length * system.geometry.radialOffsetsMm.length
    const lineStarts = this.hold(lines).byteOffset
    team.set({ lineStarts })
    overLines('measure', ALL_VIEWS)
    const values = summedUp(new Uint32Array(heap.memory.buffer, lineStarts, lines))
    const { most = Infinity } = sharedViewsOf(this.sources[0])
    const countBytes = most < 2 ** 8 ? 1 : most < 2 ** 16 ? 2 : 4
    if (values * (this.sources.length > 1 ? 4 : countBytes) >= mostBytes) return undefined
    const [arrangedCounts, arrangedBackground = 0] = [countBytes, 4]
      .slice(0, this.sources.length)
      .map((bytes) => this.hold(4 + (values * bytes) / 4).byteOffset)
    const eventStarts = this.hold(lines + 1).byteOffset
    Object.assign(this.terms, { lineStarts, eventStarts, countBytes, arrangedCounts, arrangedBackground })
    return values
  }

  private hold(length: number): Float32Array {
    const { heap } = this.loader
    const array = heap.floats(heap.allocate(4 * length), length)
    this.held.add(array)
    return array
  }

  private perLor(values?: Float32Array, lines?: LineRun[]): number {
    const { geometry } = this.loader.system
    if (!values || !liesByLine(geometry)) return values ? this.copyOf(values) : 0
    const copy = this.hold(values.length)
    putByLine(values, geometry.planes, copy, lines)
    return copy.byteOffset
  }

  /** With `spare` zeros after it, for the kernel's last vector. */
  private copyOf(values: Float32Array, spare = 0): number {
    const copy = this.hold(values.length + spare)
    copySparsely(copy, values)
    return copy.byteOffset
  }

  private scatterTerms({ nodes, rows, heights, tiltPerMm }: ScatterRows): KernelParameters {
    const scratchLength = (nodes + 1) * (this.loader.system.geometry.tof?.bins ?? 1) + APART_FLOATS
    const scratch = this.hold(this.loader.team.size * scratchLength).byteOffset
    return {
      nodes,
      tiltPerMm,
      scatterRows: this.copyOf(rows, 3),
      planeHeights: this.copyOf(heights, 3),
      nodeScatter: (thread) => scratch + 4 * thread * scratchLength,
    }
  }

  private markCounts(view: Float32Array, marks: Uint8Array): void {
    const { radialOffsetsMm, tof } = this.loader.system.geometry
    const [radials, bins] = [radialOffsetsMm.length, tof?.bins ?? 1]
    for (let lor = 0; lor < view.length / bins; lor++) {
      const radial = lor % radials
      for (let at = lor * bins; !marks[radial] && at < (lor + 1) * bins; at++) if (view[at] !== 0) marks[radial] = 1
    }
  }
}
