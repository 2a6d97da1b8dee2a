import { viewLength } from '../../../src-shared/scan/geometry'
import { ALL_VIEWS, type Fit, type Pass, type Subset, type System } from '../backend'
import type { ImageField, LorField } from '../field'
import type { PhotonOrder } from '../photons'
import type { TailLimits, TailTerm, Trues } from '../tail-cells'
import { openDevice } from './adapter'
import { type Batch, batchesOf } from './batches'
import { Device } from './device'
import { type DataBatch, DeviceData, type SlowMeasurement } from './device-data'
import { DeviceFields } from './device-fields'
import { type GpuBackend, type GpuOptions, NoGpu, type Traffic } from './gpu-backend'
import type { DeviceArray } from './kernel'
import { COUNTS_TO_WORK, FIT_TERM, modelShader, RULE } from './model-shaders'
import { followOn } from './photon-shader'
import { Projector } from './projector'
import { BINS_FROM_WORK, LORS_FROM_WORK, LORS_TO_WORK } from './projector-shaders'
import { type DeviceTrues, TailSums } from './tail-sums'

const MODEL_STEPS_PER_QUAD = 16
const VIEW_FIT_TERM = 'fn term(row: i32, i: i32) -> f32 { return viewFits[2 * i + row]; }'

/** Float32 compute shaders, on Dawn or in a browser's page. A call checks its arguments at once and queues its work. */
export class WebGpuBackend extends DeviceFields implements GpuBackend {
  readonly name = 'webgpu'
  readonly description = this.device.opened.description
  private readonly calls = this.device.calls
  private readonly views = this.system.geometry.viewAnglesRad.length
  private readonly tof = this.system.geometry.tof !== null
  private readonly projector = new Projector(this.device, this.system)
  private readonly viewFits = this.device.allocate(2 * this.views)
  private readonly fit = this.device.allocate(2)
  private data?: DeviceData
  private tails?: TailSums

  static async open(gpu: GPU, system: System, options: GpuOptions = {}): Promise<WebGpuBackend> {
    return WebGpuBackend.on(new Device(await openDevice(gpu, options)), system)
  }

  reopen(system: System): Promise<WebGpuBackend> {
    this.device.freeAll()
    return WebGpuBackend.on(this.device, system)
  }

  private static async on(device: Device, system: System): Promise<WebGpuBackend> {
    try {
      const backend = new WebGpuBackend(system, device)
      await backend.traffic().catch((error: Error) => Promise.reject(new NoGpu(error.message)))
      return backend
    } catch (error) {
      device.destroy()
      throw error
    }
  }

  project(image: ImageField, target: LorField, subset = ALL_VIEWS): void {
    const [source, lors, batches] = [this.arrayOf(image), this.arrayOf(target), this.batches(subset)]
    this.calls.run(() => {
      this.projector.pack(source)
      for (const batch of batches) {
        this.projector.forward(batch, { tof: false })
        this.projector.forEachLor(batch, { code: LORS_FROM_WORK, writes: { lors } })
      }
    })
  }

  backProject(source: LorField, target: ImageField, subset = ALL_VIEWS): void {
    const [lors, image, batches] = [this.arrayOf(source), this.arrayOf(target), this.batches(subset)]
    this.calls.run(() => {
      this.projector.clearSums()
      for (const batch of batches) {
        this.projector.forEachLor(batch, { code: LORS_TO_WORK, reads: { lors } })
        this.projector.back(batch, { tof: false })
      }
      this.projector.unpack('sums', image)
    })
  }

  projectTof(image: ImageField, firstView: number, viewCount: number): Promise<Float32Array> {
    const [source, length] = [this.arrayOf(image), viewLength(this.system.geometry)]
    return this.calls.ask(async (deliver) => {
      const values = new Float32Array(viewCount * length)
      const bins = this.device.allocate(this.projector.viewsPerBatch * length)
      this.projector.pack(source)
      for (const batch of this.batches(ALL_VIEWS, firstView, firstView + viewCount)) {
        this.projector.forward(batch, { tof: this.tof })
        this.projector.forEachLor(batch, { code: BINS_FROM_WORK, writes: { bins } })
        values.set(await this.device.read(bins, batch.viewCount * length), (batch.firstView - firstView) * length)
      }
      this.device.free(bins)
      deliver(values)
    })
  }

  /** The sources are read later, and again in every pass if the data is not all resident. */
  load(measurement: SlowMeasurement): void {
    const previous = this.data
    const data = new DeviceData(this.device, this.system.geometry, measurement, this.projector.viewsPerBatch)
    this.data = data
    this.calls.run(() => {
      previous?.free()
      return data.makeResident()
    })
  }

  backProjectCounts(target: ImageField): void {
    const [image, data] = [this.arrayOf(target), this.loaded()]
    this.calls.run(async () => {
      this.projector.clearSums()
      for await (const views of data.batches(ALL_VIEWS)) {
        this.countsToWork(views)
        this.projector.back(views.batch, { tof: this.tof })
      }
      this.projector.unpack('sums', image)
    })
  }

  pass({ activity, factors, rule, subset = ALL_VIEWS, gradient, totals }: Pass): Promise<Fit> {
    const { projector, tof, viewFits } = this
    const [data, image, turn] = [this.loaded(), this.arrayOf(activity), { ...subset }]
    const halves = gradient && this.arraysOf(gradient)
    const writes = this.arraysOf({ factors, ...totals })
    const code = modelShader({ background: data.background, efficiency: !!data.efficiency, totals: !!totals })
    // Without counts the estimate is f = 0, whatever the projection, and then the LOR adds nothing to any output.
    const screened = rule !== 'given' && !data.background && !totals

    return this.calls.ask(async (deliver) => {
      projector.pack(image)
      if (halves) projector.clearSums()
      let viewsDone = 0
      for await (const views of data.batches(turn)) {
        const { batch, chunk, held } = views
        if (screened) this.countsToWork(views)
        projector.forward(batch, { tof, screened })
        const reads = { ...chunk, ...(data.factors && { background: data.factors.array }), efficiency: data.efficiency }
        const model = { code, reads, writes, integers: { ...held, ...data.factors?.integers, rule: RULE[rule] } }
        projector.forEachLor(batch, model, MODEL_STEPS_PER_QUAD)
        const fitTerms = projector.inBatch(batch, { code: FIT_TERM })
        this.reduction.sumRows(fitTerms, 2 * batch.viewCount, projector.lanes, viewFits, 2 * viewsDone)
        viewsDone += batch.viewCount
        if (halves) projector.back(batch, { tof, withSensitivity: true })
      }
      if (halves) {
        projector.unpack('sums', halves.ratio)
        projector.unpack('sensitivity', halves.sensitivity)
      }
      this.device.clear(this.fit)
      this.reduction.sumRows({ code: VIEW_FIT_TERM, reads: { viewFits } }, 2, viewsDone, this.fit)
      deliver(this.device.read(this.fit, 2).then(([divergence, squaredError]) => ({ divergence, squaredError })))
    })
  }

  follow(order: PhotonOrder): Promise<Float64Array> {
    return this.calls.ask((deliver) => deliver(followOn(this.device, order)))
  }

  markTails(trues: Trues, limits: TailLimits): void {
    const [data, arrays, tails] = [this.loaded(), this.arraysOf({ ...trues }), this.tailSums()]
    this.calls.run(() => tails.mark(data, arrays as DeviceTrues, limits))
  }

  sumTails(term: TailTerm): Promise<Float32Array> {
    const [data, tails] = [this.loaded(), this.tailSums()]
    const own = typeof term === 'object' && 'activity' in term ? (this.arraysOf({ ...term }) as DeviceTrues) : term
    return this.calls.ask(async (deliver) => {
      const { cells, length } = await tails.sum(data, own)
      deliver(this.device.read(cells, length))
      this.device.free(cells)
    })
  }

  traffic(): Promise<Traffic> {
    return this.calls.ask((deliver) => {
      const checked = this.device.check()
      const traffic = { ...this.device.traffic }
      deliver(checked.then(() => traffic))
    })
  }

  destroyDevice(): void {
    this.device.opened.device.destroy()
  }

  async close(): Promise<void> {
    await this.calls.settled()
    this.calls.fail(new Error('This backend is closed.'))
    this.device.destroy()
  }

  private batches(subset: Subset, start = 0, end = this.views): Batch[] {
    return [...batchesOf(subset, start, end, this.projector.viewsPerBatch)]
  }

  private countsToWork({ batch, chunk, held }: DataBatch): void {
    this.projector.forEachLor(batch, { code: COUNTS_TO_WORK, reads: { counts: chunk.counts }, integers: held })
  }

  private arraysOf(fields: Record<string, ImageField | LorField>): Record<string, DeviceArray> {
    return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, this.arrayOf(field)]))
  }

  private tailSums(): TailSums {
    return (this.tails ??= new TailSums(this.device, this.projector, this.system.geometry))
  }

  private loaded(): DeviceData {
    if (!this.data) throw new Error('No measurement is loaded.')
    return this.data
  }
}
