import { viewLength } from '../../../src-shared/scan/geometry'
import type { ViewSource } from '../../../src-shared/scan/sinogram'
import type { Measurement, System } from '../backend'
import type { ScatterRows } from '../background'
import type { Heap } from './heap'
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
    const [views, length] = [heldViews(system, maxResidentBytes), viewLength(system.geometry)]
    this.isStreamed = views < system.geometry.viewAnglesRad.length
    // The lanes of a single plane may belong to different lines.
    const factors = system.geometry.planes > 1 ? background?.factors : undefined
    this.terms = {
      ...NO_DATA,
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
    for (const { source, values } of this.arrays) {
      for (let view = 0; view < views; view++)
        source.readView(view, values.subarray(view * length, (view + 1) * length))
    }
    if (!background) this.linesWithCounts = this.findCounts(this.arrays[0].values)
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

  private findCounts(counts: Float32Array): Uint8Array {
    const { viewAnglesRad, radialOffsetsMm, planes, tof } = this.system.geometry
    const [radialBins, bins] = [radialOffsetsMm.length, tof?.bins ?? 1]
    return Uint8Array.from({ length: viewAnglesRad.length * radialBins }, (_, line) => {
      const [view, radial] = [Math.floor(line / radialBins), line % radialBins]
      for (let plane = 0; plane < planes; plane++) {
        const start = ((view * planes + plane) * radialBins + radial) * bins
        for (let at = start; at < start + bins; at++) if (counts[at] !== 0) return 1
      }
      return 0
    })
  }
}
