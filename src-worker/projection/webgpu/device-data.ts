import { type Geometry, viewLength } from '../../../src-shared/scan/geometry'
import type { Subset } from '../backend'
import type { BackgroundFactors } from '../background'
import { type PackedFactors, packedFactors } from './background-factors'
import { type Batch, batchesOf } from './batches'
import type { Device } from './device'
import type { SlowViewSource } from './gpu-backend'
import type { DeviceArray } from './kernel'

export interface SlowMeasurement {
  counts: SlowViewSource
  background?: SlowViewSource & { factors?: BackgroundFactors }
  efficiency?: Float32Array
}

/** Whole views, as [view, plane, radial, tof]. */
interface Chunk {
  counts: DeviceArray
  background?: DeviceArray
}

/** A batch and its data: slot n is view firstHeld + n * heldStride of the chunk. */
export interface DataBatch {
  batch: Batch
  chunk: Chunk
  held: { firstHeld: number; heldStride: number }
}

/** A measurement on the device. The first views stay there, in chunks, and those beyond the budget stream through. */
export class DeviceData {
  readonly background?: 'bins' | 'factors'
  readonly factors?: { array: DeviceArray; integers: PackedFactors['integers'] }
  readonly efficiency?: DeviceArray
  private readonly resident: { chunk: Chunk; start: number; end: number }[] = []
  private passage?: Chunk
  private readonly views: number
  private readonly view: Float32Array<ArrayBuffer>
  private readonly sources: Omit<SlowMeasurement, 'efficiency'>

  constructor(
    private readonly device: Device,
    geometry: Geometry,
    { counts, background, efficiency }: SlowMeasurement,
    private readonly viewsPerBatch: number,
  ) {
    const packed = background?.factors && packedFactors(background.factors, geometry)
    if (packed && packed.values.byteLength <= device.opened.maxBufferBytes)
      this.factors = { array: device.upload(packed.values), integers: packed.integers }
    this.background = background && (this.factors ? 'factors' : 'bins')
    this.sources = { counts, background: this.factors ? undefined : background }
    this.efficiency = efficiency && device.upload(efficiency)
    this.views = geometry.viewAnglesRad.length
    this.view = new Float32Array(viewLength(geometry))
  }

  async makeResident(): Promise<void> {
    const { maxBufferBytes, maxResidentBytes } = this.device.opened
    const bytesPerView = this.view.byteLength * (this.sources.background ? 2 : 1)
    const residentViews = Math.min(this.views, Math.floor(maxResidentBytes / bytesPerView))
    const viewsPerChunk = Math.floor(maxBufferBytes / this.view.byteLength)
    for (let start = 0; start < residentViews; start += viewsPerChunk) {
      const end = Math.min(residentViews, start + viewsPerChunk)
      const chunk = this.allocate(end - start)
      this.resident.push({ chunk, start, end })
      for (const batch of batchesOf({ index: 0, count: 1 }, start, end, this.viewsPerBatch)) {
        await this.fill(chunk, batch.firstView - start, batch)
      }
    }
  }

  /** In the order of the views. A batch's work must be recorded before the next batch is asked for. */
  async *batches(subset: Subset): AsyncGenerator<DataBatch> {
    for (const { chunk, start, end } of this.resident) {
      for (const batch of batchesOf(subset, start, end, this.viewsPerBatch)) {
        yield { batch, chunk, held: { firstHeld: batch.firstView - start, heldStride: batch.viewStride } }
      }
    }
    for (const batch of batchesOf(subset, this.resident.at(-1)?.end ?? 0, this.views, this.viewsPerBatch)) {
      this.passage ??= this.allocate(this.viewsPerBatch)
      await this.fill(this.passage, 0, batch)
      yield { batch, chunk: this.passage, held: { firstHeld: 0, heldStride: 1 } }
    }
  }

  free(): void {
    for (const chunk of [this.passage, ...this.resident.map(({ chunk }) => chunk)]) {
      this.device.free(chunk?.counts, chunk?.background)
    }
    this.device.free(this.efficiency, this.factors?.array)
  }

  private allocate(views: number): Chunk {
    const allocate = (): DeviceArray => this.device.allocate(views * this.view.length)
    return { counts: allocate(), background: this.sources.background ? allocate() : undefined }
  }

  private async fill(chunk: Chunk, firstHeld: number, { firstView, viewStride, viewCount }: Batch): Promise<void> {
    await this.device.keepPace()
    for (const name of ['counts', 'background'] as const) {
      const [source, array] = [this.sources[name], chunk[name]]
      for (let slot = 0; source && array && slot < viewCount; slot++) {
        await source.readView(firstView + slot * viewStride, this.view)
        this.device.calls.throwIfFailed()
        this.device.write(array, (firstHeld + slot) * this.view.length, this.view)
      }
    }
  }
}
