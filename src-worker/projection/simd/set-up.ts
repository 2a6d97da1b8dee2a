// Sets the kernel up for a system: how many threads, the memory that takes, and what they are told once.
import { sumOf } from '../../../src-shared/scan/volume'
import { usualThreads } from '../../crew/threads'
import type { System } from '../backend'
import { supportSpans } from '../support'
import { tofTable } from '../tof-table'
import { liesByLine } from './by-line'
import type { Heap } from './heap'
import { BORDER, kernelLayout, type KernelLayout, kernelSegments, roundUp } from './kernel-layout'
import { LINE_BYTES } from './line-table'
import type { Team } from './team'

/** Each thread back-projects into an image of its own. The default number of threads keeps those within this. */
const ACCUMULATOR_BUDGET_BYTES = 1.5e9

export function defaultThreads(layout: KernelLayout): number {
  return Math.max(1, Math.min(usualThreads(), Math.floor(ACCUMULATOR_BUDGET_BYTES / layout.accumulatorBytes)))
}

/** What the backend needs beside the arrays that it is asked to hold. */
export function simdOverheadBytes(system: System, threads?: number): number {
  const layout = kernelLayout(system)
  const { viewAnglesRad, radialOffsetsMm } = system.geometry
  const threadBytes = layout.accumulatorBytes + sumOf(Object.values(layout.scratch))
  const scheduleBytes = 4 * LINE_BYTES * viewAnglesRad.length * radialOffsetsMm.length
  return layout.packedBytes + (threads ?? defaultThreads(layout)) * threadBytes + scheduleBytes
}

/** What the host needs again, as addresses in the heap. */
export interface Addresses {
  rowSpans: number
  /** Each thread's. */
  fitOuts: number[]
}

export function describeSystem(system: System, whole: KernelLayout, heap: Heap, team: Team): Addresses {
  const { geometry, grid, countsPerMm } = system
  const { packedBytes, tofReachMm, scratch, ...layout } = whole
  const table = tofTable(geometry.tof, tofReachMm)
  const segments = kernelSegments(system).flatMap(({ integers, floats }) => [
    ...integers,
    ...new Int32Array(Float32Array.from(floats).buffer),
  ])
  const rowSpans = heap.copyOf(supportSpans(system))
  team.set({
    ...layout,
    planes: geometry.planes,
    byLine: liesByLine(geometry),
    views: geometry.viewAnglesRad.length,
    radialBins: geometry.radialOffsetsMm.length,
    tofBins: geometry.tof?.bins ?? 1,
    tofReversed: (geometry.tof?.binStepMm ?? 0) < 0,
    countsPerMm,
    segments: heap.copyOf(Int32Array.from(segments)),
    segmentCount: geometry.segments.length,
    sizeX: grid.size[0],
    sizeY: grid.size[1],
    sizeZ: grid.size[2],
    border: BORDER,
    packed: heap.allocate(packedBytes),
    rowSpans,
    accumulators: heap.allocate(team.size * layout.accumulatorBytes),
    table: heap.copyOf(table.values),
    tableRowsPerMm: table.rowsPerMm,
    tableCentreRow: table.centreRow,
    band: table.band,
    bandVectors: table.bandVectors,
  })

  // A thread's scratch arrays lie together, pages away from the next thread's, where no prefetch reaches them.
  const offsets: Record<string, number> = {}
  let threadBytes = 0
  for (const [name, bytes] of Object.entries(scratch)) {
    offsets[name] = threadBytes
    threadBytes += roundUp(bytes, 64)
  }
  const bases = Array.from({ length: team.size }, () => heap.allocate(threadBytes + 8192) + 4096)
  for (const [name, offset] of Object.entries(offsets)) team.set({ [name]: (thread) => bases[thread] + offset })
  return { rowSpans, fitOuts: bases.map((base) => base + offsets.fitOut) }
}
