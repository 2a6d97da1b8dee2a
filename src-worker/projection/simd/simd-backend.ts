import { viewLength } from '../../../src-shared/scan/geometry'
import { slicesOf, sumOf } from '../../../src-shared/scan/volume'
import { counted } from '../../../src-shared/text'
import { copySparsely, sparseCopy } from '../../crew/arrays'
import { ALL_VIEWS, type Backend, type Fit, type Measurement, type Pass, type Subset, type System } from '../backend'
import type { Field, FieldKind, Formula, ImageField, LorField, SliceField } from '../field'
import type { FormulaText } from '../formula-text'
import { type HostArray, HostFields } from '../host-fields'
import { liesByLine, putByLine, readByPlane } from './by-line'
import { evaluateOnTeam } from './formulas/team-formulas'
import { Heap } from './heap'
import { kernelLayout, type KernelLayout } from './kernel-layout'
import { LINE_BYTES } from './line-table'
import { LoadedData, type Loader, NO_DATA } from './loaded-data'
import { type Schedule, Schedules } from './schedules'
import { type Addresses, defaultThreads, describeSystem } from './set-up'
import { type SparsePass, SparsePasses } from './sparse-passes'
import { type KernelParameters, Team } from './team'

// The codes of kernel/records.ts.
const TASK = { project: 0, backProject: 1, projectTof: 2, backProjectTof: 3, pass: 4 }
const RULE = { given: 0, bounded: 1, free: 2 }

interface Task {
  task: number
  rule?: number
  image?: Field
  lorValues?: Field
  unattenuatedOut?: Field
  truesOut?: Field
  ratioOut?: Field
  sensitivityOut?: Field
  /** In place of the loaded counts. */
  counts?: number
  sumsFit?: boolean
  sumsBeyond?: boolean
  within?: 'support'
}

/** WebAssembly SIMD on a team of threads with shared memory. */
export class SimdBackend extends HostFields implements Backend {
  readonly name = 'cpu'
  readonly description: string
  warn?(warning: string): void
  private readonly schedules: Schedules
  /** By schedule: the fit of the bins that no voxel reaches, which is summed once. */
  private readonly fitsBeyond = new Map<Schedule, Fit>()
  private readonly addresses: Addresses
  private loaded?: LoadedData
  private sparse?: SparsePasses

  private constructor(
    system: System,
    layout: KernelLayout,
    private readonly heap: Heap,
    private readonly team: Team,
    private readonly maxResidentBytes?: number,
  ) {
    super(system, liesByLine(system.geometry))
    this.schedules = new Schedules(system, heap, team.size, layout.symmetric)
    this.description = `WebAssembly SIMD, ${counted(team.size, 'thread')}`
    this.addresses = describeSystem(system, layout, heap, team)
  }

  static async open(system: System, threads?: number, maxResidentBytes?: number): Promise<SimdBackend> {
    const layout = kernelLayout(system)
    const heap = new Heap()
    const team = await Team.start(heap.memory, threads ?? defaultThreads(layout))
    try {
      return new SimdBackend(system, layout, heap, team, maxResidentBytes)
    } catch (error) {
      await team.stop()
      throw error
    }
  }

  protected allocate(length: number): Float32Array {
    return this.heap.floats(this.heap.allocate(4 * length), length)
  }

  protected free(array: HostArray): void {
    this.heap.free(array.byteOffset, array.byteLength)
  }

  protected override fill(kind: FieldKind, array: HostArray, values: ArrayLike<number>, within?: 'support'): void {
    if (!(array instanceof Float32Array)) return super.fill(kind, array, values)
    const floats = values instanceof Float32Array ? values : new Float32Array(values)
    if (kind !== 'lors' || !this.isByLine) copySparsely(array, floats)
    else putByLine(floats, this.system.geometry.planes, array, within && this.schedules.nearLines)
  }

  override async read(field: ImageField | LorField): Promise<Float32Array> {
    return field.kind === 'lors' && this.isByLine
      ? this.byPlane(field)
      : sparseCopy(this.arrayOf(field) as Float32Array)
  }

  private byPlane(field: LorField): Float32Array {
    return readByPlane(this.arrayOf(field) as Float32Array, this.system.geometry.planes)
  }

  override sum(target: SliceField, formula: Formula, over: 'each-slice' | 'all', within?: 'support'): void {
    const isOfLors = formula.operands.some((operand) => typeof operand !== 'number' && operand.kind === 'lors')
    if (over === 'all' || !isOfLors || !this.isByLine) return super.sum(target, formula, over, within)
    const terms = this.lors()
    this.assign(terms, formula)
    this.arrayOf(target).set(slicesOf(this.byPlane(terms), this.system.geometry.planes).map(sumOf))
    this.release(terms)
  }

  protected override evaluate(
    formula: FormulaText,
    domain: Field,
    mode: 'assign' | 'sum',
    within?: 'support',
  ): number[] {
    if (domain.kind === 'slices') return super.evaluate(formula, domain, mode)
    const over = {
      target: this.arrayOf(domain),
      size: this.sizeOf(domain),
      mode,
      ...(within && domain.kind === 'lors'
        ? this.schedules.spans
        : { spans: within ? this.addresses.rowSpans : 0, spanBytes: 0 }),
    }
    const sums = evaluateOnTeam(this.heap, this.team, formula, this.valuesOf(formula), over)
    if (sums) return sums
    this.warn?.('A formula goes beyond what docs/plugins.md describes, so it runs on one thread, and on no GPU.')
    this.warn = undefined
    return super.evaluate(formula, domain, mode)
  }

  project(image: ImageField, target: LorField, subset = ALL_VIEWS): void {
    this.run({ task: TASK.project, image, lorValues: target }, this.schedules.of(subset))
  }

  backProject(lors: LorField, target: ImageField, subset = ALL_VIEWS): void {
    this.run({ task: TASK.backProject, lorValues: lors, sensitivityOut: target }, this.schedules.of(subset))
  }

  async projectTof(image: ImageField, firstView: number, viewCount: number): Promise<Float32Array> {
    return this.lendTof(image, firstView, viewCount, (values) => new Float32Array(values))
  }

  lendTof<Result>(
    image: ImageField,
    firstView: number,
    viewCount: number,
    use: (values: Float32Array) => Result,
  ): Result {
    const length = viewLength(this.system.geometry)
    const values = this.allocate(viewCount * length)
    const schedule = this.schedules.ofRun(firstView, viewCount)
    // The kernel addresses view 0 first. Its arithmetic wraps at 2^32, so that view need not exist.
    this.run({ task: TASK.projectTof, image, counts: values.byteOffset - 4 * firstView * length }, schedule)
    try {
      return use(values)
    } finally {
      this.free(values)
    }
  }

  unload(): void {
    this.sparse?.forget()
    this.loaded?.free()
    this.loaded = undefined
  }

  load(measurement: Measurement): void {
    this.unload()
    this.schedules.forgetCounts()
    this.fitsBeyond.clear()
    const { system, heap, team } = this
    const overLines: Loader['overLines'] = (step, subset) => this.walk(this.schedules.of(subset), false, step)
    const loader = {
      system,
      heap,
      team,
      overLines,
      nearLines: () => this.schedules.nearLines,
      fitBeyond: () => this.fitAt(2),
    }
    this.loaded = new LoadedData(loader, measurement, this.maxResidentBytes)
  }

  backProjectCounts(target: ImageField): void {
    this.runOnData({ task: TASK.backProjectTof, ratioOut: target }, ALL_VIEWS)
  }

  async pass(pass: Pass): Promise<Fit> {
    const { keepsFactors, rule, totals, gradient, subset = ALL_VIEWS } = pass
    const isSparse = this.requireLoaded().isSparse && this.system.grid.size[2] > 1
    if (!isSparse || !keepsFactors || rule !== 'given' || totals || !gradient) return this.walkAll(pass)
    this.sparse ??= new SparsePasses(this, { all: (own) => this.walkAll(own), events: (own) => this.walkEvents(own) })
    if (!this.sparse.hasRoom(subset, this.heap.roomBytes)) return this.walkAll(pass)
    return this.sparse.pass({ ...pass, gradient, subset })
  }

  private walkEvents({ activity, factors, subset, gradient, within }: SparsePass): Fit {
    this.requireLoaded().collectEvents(this.arrayOf(factors).byteOffset)
    this.run(
      { task: TASK.pass, image: activity, ratioOut: gradient.ratio, within },
      this.schedules.of(subset),
      'walkEvents',
    )
    return this.fitAt(0)
  }

  private walkAll({ activity, factors, rule, subset = ALL_VIEWS, gradient, totals, skipsFit, within }: Pass): Fit {
    const { linesWithCounts, fitsBeyond } = this.requireLoaded()
    const busy = rule !== 'given' && !totals ? linesWithCounts : undefined
    const key = this.schedules.of(subset, busy)
    const task: Task = {
      task: TASK.pass,
      rule: RULE[rule],
      image: activity,
      lorValues: factors,
      unattenuatedOut: totals?.unattenuated,
      truesOut: totals?.trues,
      ratioOut: gradient?.ratio,
      sensitivityOut: gradient?.sensitivity,
      within,
      sumsFit: !skipsFit,
      sumsBeyond: !skipsFit && !fitsBeyond && !this.fitsBeyond.has(key),
    }
    this.runOnData(task, subset, busy)
    if (task.sumsBeyond) this.fitsBeyond.set(key, this.fitAt(2))
    const beyond = fitsBeyond?.filter((_, view) => view % subset.count === subset.index) ?? this.fitsBeyond.get(key)
    const fits = [this.fitAt(0), skipsFit ? [] : (beyond ?? [])].flat()
    return {
      divergence: sumOf(fits.map((fit) => fit.divergence)),
      squaredError: sumOf(fits.map((fit) => fit.squaredError)),
    }
  }

  close(): Promise<void> {
    return this.team.stop()
  }

  private runOnData(task: Task, subset: Subset, busy?: Uint8Array): void {
    const loaded = this.requireLoaded()
    if (!loaded.isStreamed) return this.run(task, this.schedules.of(subset, busy))
    const count = this.system.geometry.viewAnglesRad.length
    this.begin(task)
    for (let view = subset.index; view < count; view += subset.count) {
      loaded.bringIn(view)
      this.team.set(loaded.parameters(view))
      this.walk(this.schedules.of({ index: view, count }), view > subset.index)
    }
    this.end(task)
  }

  private run(task: Task, schedule: Schedule, step?: string): void {
    this.begin(task)
    this.walk(schedule, false, step)
    this.end(task)
  }

  private begin(task: Task): void {
    const addressOf = (field?: Field): number => (field ? this.arrayOf(field).byteOffset : 0)
    const parameters: KernelParameters = {
      task: task.task,
      rule: task.rule ?? 0,
      clearsOutside: !task.within,
      sumsFit: task.sumsFit ?? false,
      sumsBeyond: task.sumsBeyond ?? false,
      ...(this.loaded?.parameters() ?? NO_DATA),
      ...(task.counts !== undefined && { counts: task.counts }),
    }
    for (const name of ['image', 'lorValues', 'unattenuatedOut', 'truesOut', 'ratioOut', 'sensitivityOut'] as const) {
      parameters[name] = addressOf(task[name])
    }
    this.team.set(parameters)
    if (task.image) this.team.run('pack')
  }

  private walk({ address, bounds }: Schedule, resumes: boolean, step = 'walk'): void {
    const firstLine = (thread: number): number => address + bounds[thread] * LINE_BYTES
    this.team.set({ resumes, firstLine, endLine: (thread) => firstLine(thread + 1) })
    this.team.run(step)
  }

  private end(task: Task): void {
    if (!task.ratioOut && !task.sensitivityOut) return
    if (this.team.size > 1) this.team.run('reduce')
    this.team.run('unpack')
  }

  /** From this entry of the kernel's `fitOut` on. */
  private fitAt(entry: number): Fit {
    const sumAt = (n: number): number =>
      sumOf(this.addresses.fitOuts.map((at) => new Float64Array(this.heap.memory.buffer, at, 4)[n]))
    return { divergence: sumAt(entry), squaredError: sumAt(entry + 1) }
  }

  private requireLoaded(): LoadedData {
    if (!this.loaded) throw new Error('No measurement is loaded.')
    return this.loaded
  }
}
