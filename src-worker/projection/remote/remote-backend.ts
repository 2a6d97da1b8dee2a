import { lorCount } from '../../../src-shared/scan/geometry'
import type { ViewSource } from '../../../src-shared/scan/sinogram'
import { voxelCount } from '../../../src-shared/scan/volume'
import { BackendLost, type Fit, type Measurement, type Pass, type Subset, type System } from '../backend'
import type { BackgroundFactors } from '../background'
import type { Field, FieldKind, Formula, ImageField, LorField, PlaneField, SliceField } from '../field'
import type { PhotonOrder } from '../photons'
import type { TailLimits, TailTerm, Trues } from '../tail-cells'
import type { GpuBackend, GpuOptions, Traffic } from '../webgpu/gpu-backend'
import type { Channel } from './channel'
import { type Call, type Command, errorFrom, type Query, replaceIn, type Reply, withOwnBuffer } from './protocol'

/** A broken driver can hang instead of failing. */
const [OPEN_LIMIT_SECONDS, CLOSE_LIMIT_SECONDS] = [60, 10]

/** A GPU backend at the far end of a channel. The calls made between two awaits travel as one message. */
export class RemoteBackend implements GpuBackend {
  readonly name = 'webgpu'
  description = ''

  private readonly fieldIds = new Map<object, number>()
  /** Those of earlier loads stay, because work that is still queued may ask for them. */
  private readonly sources: ViewSource[] = []
  private readonly pending = new Map<number, { resolve(value: unknown): void; reject(error: unknown): void }>()
  private batch: Call[] = []
  private lastId = 0
  private failure?: unknown

  private constructor(
    private readonly channel: Channel<Call[], Reply>,
    readonly system: System,
    private readonly handBack?: (traffic: Traffic) => void,
  ) {
    channel.listen(
      (reply) => this.receive(reply),
      (reason) => this.end(new BackendLost(reason)),
    )
  }

  /** Takes over the channel, and closes it if no backend opens. With `handBack` it stays open for the next backend. */
  static async open(
    channel: Channel<Call[], Reply>,
    system: System,
    options: GpuOptions = {},
    handBack?: (traffic: Traffic) => void,
  ): Promise<RemoteBackend> {
    const backend = new RemoteBackend(channel, system, handBack)
    const silence = `The graphics driver did not answer within ${OPEN_LIMIT_SECONDS} s. Update it, or use the CPU backend.`
    const timer = setTimeout(() => backend.end(new BackendLost(silence)), 1000 * OPEN_LIMIT_SECONDS)
    try {
      backend.description = await backend.request<string>((id) => ({ kind: 'open', id, system, options }))
      return backend
    } catch (error) {
      backend.end(error)
      throw error
    } finally {
      clearTimeout(timer)
    }
  }

  image(values?: ArrayLike<number>): ImageField {
    return this.create('image', voxelCount(this.system.grid), values)
  }

  lors(values?: ArrayLike<number>): LorField {
    return this.create('lors', lorCount(this.system.geometry), values)
  }

  slices(values?: ArrayLike<number>): SliceField {
    return this.create('slices', this.system.grid.size[2], values)
  }

  planes(values: ArrayLike<number>): PlaneField {
    return this.create('planes', this.system.geometry.planes, values)
  }

  release(...fields: Field[]): void {
    this.command('release', ...fields)
    for (const field of fields) this.fieldIds.delete(field)
  }

  read(field: ImageField | LorField): Promise<Float32Array> {
    return this.query('read', field)
  }

  readSlices(field: SliceField): Promise<Float64Array> {
    return this.query('readSlices', field)
  }

  assign(target: Field, formula: Formula): void {
    this.command('assign', target, formula)
  }

  sum(target: SliceField, formula: Formula, over: 'each-slice' | 'all'): void {
    this.command('sum', target, formula, over)
  }

  project(image: ImageField, target: LorField, subset?: Subset): void {
    this.command('project', image, target, subset)
  }

  backProject(lors: LorField, target: ImageField, subset?: Subset): void {
    this.command('backProject', lors, target, subset)
  }

  projectTof(image: ImageField, firstView: number, viewCount: number): Promise<Float32Array> {
    return this.query('projectTof', image, firstView, viewCount)
  }

  load({ counts, background, efficiency }: Measurement): void {
    const offer = (source: ViewSource): number => this.sources.push(source) - 1
    this.post({
      kind: 'load',
      counts: offer(counts),
      background:
        background &&
        (background.factors ? (this.withIds([background.factors])[0] as BackgroundFactors) : offer(background)),
      efficiency: efficiency?.slice(),
    })
  }

  backProjectCounts(target: ImageField): void {
    this.command('backProjectCounts', target)
  }

  pass(pass: Pass): Promise<Fit> {
    return this.query('pass', pass)
  }

  follow(order: PhotonOrder): Promise<Float64Array> {
    return this.query('follow', order)
  }

  markTails(trues: Trues, limits: TailLimits): void {
    this.command('markTails', trues, limits)
  }

  sumTails(term: TailTerm): Promise<Float32Array> {
    return this.query('sumTails', term)
  }

  traffic(): Promise<Traffic> {
    return this.query('traffic')
  }

  destroyDevice(): void {
    this.command('destroyDevice')
  }

  /** Waits only if the channel is handed back, for the work that is queued. Otherwise the server cleans up when it closes. */
  async close(): Promise<void> {
    const closed = new BackendLost('The GPU backend was closed.')
    const timer = setTimeout(() => this.end(closed), 1000 * CLOSE_LIMIT_SECONDS)
    const traffic = this.handBack && (await this.traffic().catch(() => undefined))
    clearTimeout(timer)
    if (!traffic || this.pending.size > 0) return this.end(closed)
    this.failure = closed
    this.handBack?.(traffic)
  }

  private create<Kind extends FieldKind>(kind: Kind, length: number, values?: ArrayLike<number>): Field<Kind> {
    if (values && values.length !== length) {
      throw new Error(`A ${kind} field holds ${length} values, not ${values.length}.`)
    }
    const [field, id] = [{ kind, length }, ++this.lastId]
    this.fieldIds.set(field, id)
    // A copy, because the caller may reuse its array before the batch leaves.
    const copy = values && (kind === 'slices' ? new Float64Array(values) : new Float32Array(values))
    this.post({ kind: 'create', id, field: kind, values: copy })
    return field
  }

  private withIds(values: unknown[]): unknown[] {
    return replaceIn(values, (object) => {
      if (!('kind' in object)) return undefined
      const fieldId = this.fieldIds.get(object)
      if (!fieldId) throw new Error(`This ${object.kind} field was released, or belongs to another backend.`)
      return { fieldId }
    }) as unknown[]
  }

  private command(method: Command, ...values: unknown[]): void {
    this.post({ kind: 'command', method, values: this.withIds(values) })
  }

  private query<Result>(method: Query, ...values: unknown[]): Promise<Result> {
    return this.request((id) => ({ kind: 'query', id, method, values: this.withIds(values) }))
  }

  private request<Result>(call: (id: number) => Call): Promise<Result> {
    const result = new Promise<Result>((resolve, reject) => {
      if (this.failure) return reject(this.failure)
      const id = ++this.lastId
      this.post(call(id))
      this.pending.set(id, { resolve, reject })
    })
    // Methods ignore the fit of most passes.
    result.catch(() => {})
    return result
  }

  private post(call: Call): void {
    if (this.failure || this.batch.push(call) > 1) return
    queueMicrotask(() => {
      if (!this.failure) this.channel.send(this.batch.splice(0))
    })
  }

  private receive(reply: Reply): void {
    if (this.failure) return
    if (reply.kind === 'want-view') return this.sendView(reply)
    const waiting = this.pending.get(reply.id)
    this.pending.delete(reply.id)
    if (reply.kind === 'result') waiting?.resolve(withOwnBuffer(reply.value))
    else waiting?.reject(errorFrom(reply))
  }

  private sendView({ id, source, view, length }: Extract<Reply, { kind: 'want-view' }>): void {
    try {
      const values = new Float32Array(length)
      this.sources[source].readView(view, values)
      this.channel.send([{ kind: 'view', id, values }])
    } catch (error) {
      // An unreadable file is no fault of the device, so the caller gets the error as it is.
      this.end(error)
    }
  }

  private end(failure: unknown): void {
    if (this.failure) return
    this.failure = failure
    this.batch = []
    for (const { reject } of this.pending.values()) reject(failure)
    this.pending.clear()
    this.channel.close()
  }
}
