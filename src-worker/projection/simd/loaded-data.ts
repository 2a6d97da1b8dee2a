import { viewLength } from '../../../src-shared/scan/geometry'
import type { ViewSource } from '../../../src-shared/scan/sinogram'
import type { Measurement, System } from '../backend'
import type { Heap } from './heap'
import { sharedFileOf } from './streamed-views'
import type { Team } from './team'

/** TOF data that takes more than this as float32 stays in its file, and passes through the heap a view at a time. */
export const MAX_RESIDENT_BYTES = 2 ** 28

/** How many views of each TOF array the heap holds. */
export function heldViews({ geometry }: System, maxResidentBytes = MAX_RESIDENT_BYTES): number {
  const views = geometry.viewAnglesRad.length
  return 4 * views * viewLength(geometry) > maxResidentBytes ? 1 : views
}

/** A measurement in the heap: all of it, or the view at hand. */
export class LoadedData {
  readonly isStreamed: boolean
  readonly efficiency?: Float32Array
  /** [view, radial]: 1 where any plane has counts. It is not known for streamed data. */
  readonly linesWithCounts?: Uint8Array
  private readonly arrays: { source: ViewSource; values: Float32Array }[]

  constructor(
    private readonly system: System,
    private readonly heap: Heap,
    private readonly team: Team,
    { counts, background, efficiency }: Measurement,
    maxResidentBytes?: number,
  ) {
    const [views, length] = [heldViews(system, maxResidentBytes), viewLength(system.geometry)]
    this.isStreamed = views < system.geometry.viewAnglesRad.length
    this.efficiency = efficiency && heap.floats(heap.copyOf(efficiency), efficiency.length)
    this.arrays = (background ? [counts, background] : [counts]).map((source) => ({
      source,
      values: heap.floats(heap.allocate(4 * views * length), views * length),
    }))
    if (this.isStreamed) return
    for (const { source, values } of this.arrays) {
      for (let view = 0; view < views; view++)
        source.readView(view, values.subarray(view * length, (view + 1) * length))
    }
    this.linesWithCounts = this.findCounts(this.arrays[0].values)
  }

  get hasBackground(): boolean {
    return this.arrays.length > 1
  }

  /** Where view 0 would lie if the heap held `view` at its place. The kernel's arithmetic wraps at 2^32. */
  addresses(view = 0): { counts: number; background: number } {
    const [counts, background = 0] = this.arrays.map(({ values }) => values.byteOffset - view * values.byteLength)
    return { counts, background }
  }

  bringIn(view: number): void {
    for (const { source, values } of this.arrays) {
      const stored = sharedFileOf(source)
      if (stored) this.team.read({ stored, view, address: values.byteOffset })
      else source.readView(view, values)
    }
  }

  free(): void {
    for (const array of [this.efficiency, ...this.arrays.map(({ values }) => values)]) {
      if (array) this.heap.free(array.byteOffset, array.byteLength)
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
