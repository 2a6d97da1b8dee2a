import { viewLength } from '../../../src-shared/scan/geometry'
import type { ViewSource } from '../../../src-shared/scan/sinogram'
import { slicesOf, sumOf } from '../../../src-shared/scan/volume'
import type { Measurement, System } from '../backend'
import type { ScatterRows } from '../background'
import type { Heap } from './heap'
import { roundUp } from './kernel-layout'
import { sharedFileOf } from './streamed-views'
import type { KernelParameters, Team } from './team'

/** TOF data that takes more than this as float32 stays in its file, and passes through the heap a view at a time. */
export const MAX_RESIDENT_BYTES = 2 ** 28

/** Keeps the scratch memory of two threads in different pages. */
const APART_FLOATS = 2048

/** How many views of each TOF array the heap holds. */
export function heldViews({ geometry }: System, maxResidentBytes = MAX_RESIDENT_BYTES): number {
  const views = geometry.viewAnglesRad.length
  return 4 * views * viewLength(geometry) > maxResidentBytes ? 1 : views
}

/** Arranging fills each segment up to whole vectors, which may make the data this much larger. */
const MOST_GROWTH = 1.25

/** The values of a line in kernel/arrange.ts, or 0 for data that is better left as it is. */
function arrangedLineLength({ geometry: { segments, planes, tof } }: System): number {
  const lanes = sumOf(segments.map((segment) => roundUp(segment.planes, 4)))
  return lanes > MOST_GROWTH * planes ? 0 : lanes * (tof?.bins ?? 1)
}

/** What the kernel is told while nothing is loaded. */
export const NO_DATA = {
  counts: 0,
  background: 0,
  efficiency: 0,
  hasBackground: false,
  evenBackground: 0,
  scatterRows: 0,
}

/** A measurement in the heap: all of it, or the view at hand. */
export class LoadedData {
  readonly isStreamed: boolean
  /** [view, radial]: 1 where any plane has counts. It is only known for resident data without a background. */
  readonly linesWithCounts?: Uint8Array
  private readonly arrays: { source: ViewSource; values: Float32Array }[]
  private readonly held: Float32Array[] = []
  private readonly terms: KernelParameters

  constructor(
    private readonly system: System,
    private readonly heap: Heap,
    private readonly team: Team,
    { counts, background, efficiency }: Measurement,
    maxResidentBytes?: number,
  ) {
    const views = heldViews(system, maxResidentBytes)
    this.isStreamed = views < system.geometry.viewAnglesRad.length
    const radials = system.geometry.radialOffsetsMm.length
    const lineLength = this.isStreamed ? 0 : arrangedLineLength(system)
    const length = radials * lineLength || viewLength(system.geometry)
    // The lanes of a single plane may belong to different lines.
    const factors = system.geometry.planes > 1 ? background?.factors : undefined
    this.terms = {
      ...NO_DATA,
      arrangedLineBytes: 4 * lineLength,
      hasBackground: background !== undefined,
      efficiency: this.copyOf(efficiency),
      evenBackground: this.copyOf(factors?.even),
      ...(factors?.scatter && this.scatterTerms(factors.scatter)),
    }
    this.arrays = (background && !factors ? [counts, background] : [counts]).map((source) => ({
      source,
      values: this.hold(views * length),
    }))
    if (this.isStreamed) return
    this.linesWithCounts = background ? undefined : new Uint8Array(views * radials)
    const plain = lineLength ? this.hold(viewLength(system.geometry)) : undefined
    for (const { source, values } of this.arrays) {
      slicesOf(values, views).forEach((target, view) => {
        source.readView(view, plain ?? target)
        if (this.linesWithCounts) this.markCounts(plain ?? target, this.linesWithCounts.subarray(view * radials))
        if (!plain) return
        team.set({ counts: plain.byteOffset, arrangedOut: target.byteOffset, arrangedLineBytes: 4 * lineLength })
        team.run('arrange')
      })
    }
  }

  /** TOF data is where view 0 would lie if the heap held `view` at its place. The kernel's arithmetic wraps at 2^32. */
  parameters(view = 0): KernelParameters {
    const [counts, background = 0] = this.arrays.map(({ values }) => values.byteOffset - view * values.byteLength)
    return { ...this.terms, counts, background }
  }

  bringIn(view: number): void {
    for (const { source, values } of this.arrays) {
      const stored = sharedFileOf(source)
      if (stored) this.team.read({ stored, view, address: values.byteOffset })
      else source.readView(view, values)
    }
  }

  free(): void {
    for (const array of this.held) this.heap.free(array.byteOffset, array.byteLength)
  }

  private hold(length: number): Float32Array {
    this.held.push(this.heap.floats(this.heap.allocate(4 * length), length))
    return this.held[this.held.length - 1]
  }

  /** With `spare` zeros after it, for the kernel's last vector. */
  private copyOf(values?: Float32Array, spare = 0): number {
    if (!values) return 0
    const copy = this.hold(values.length + spare)
    copy.set(values)
    return copy.byteOffset
  }

  private scatterTerms({ nodes, rows, heights, tiltPerMm, gains }: ScatterRows): KernelParameters {
    const scratchLength = (nodes + 1) * (this.system.geometry.tof?.bins ?? 1) + APART_FLOATS
    const scratch = this.hold(this.team.size * scratchLength).byteOffset
    return {
      nodes,
      tiltPerMm,
      scatterRows: this.copyOf(rows, 3),
      planeHeights: this.copyOf(heights, 3),
      scatterGains: this.copyOf(gains),
      nodeScatter: (thread) => scratch + 4 * thread * scratchLength,
    }
  }

  private markCounts(view: Float32Array, marks: Uint8Array): void {
    const { radialOffsetsMm, tof } = this.system.geometry
    const [radials, bins] = [radialOffsetsMm.length, tof?.bins ?? 1]
    for (let lor = 0; lor < view.length / bins; lor++) {
      const radial = lor % radials
      for (let at = lor * bins; !marks[radial] && at < (lor + 1) * bins; at++) if (view[at] !== 0) marks[radial] = 1
    }
  }
}
