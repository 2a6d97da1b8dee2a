// Marks the tails among the loaded bins, and sums over them. Only the sums are read back.
import { type Geometry, lorCount } from '../../../src-shared/scan/geometry'
import { ALL_VIEWS } from '../backend'
import type { BackgroundFactors } from '../background'
import { CELL, cellsOf, type TailLimits } from '../tail-cells'
import { fromFactors, packedFactors } from './background-factors'
import type { Device } from './device'
import type { DataBatch, DeviceData } from './device-data'
import type { DeviceArray, Kernel } from './kernel'
import { backgroundShader, COUNTS, quadReader } from './model-shaders'
import type { Projector } from './projector'

export type DeviceTrues = Record<'activity' | 'factors', DeviceArray>
export type DeviceTerm = 'counts' | 'ones' | DeviceTrues | { background: BackgroundFactors; isSigned?: boolean }

/** A mark is one bit, and a LOR has a word for each 32 bins. */
const MARKS = `
const WORDS = (BINS + 31) / 32;
const BITS = vec4u(1, 2, 4, 8);
fn wordAt(slot: i32, lane: i32, quad: i32) -> i32 { return lorAt(slot, lane) * WORDS + quad / 8; }
fn shiftOf(quad: i32) -> u32 { return u32(4 * (quad % 8)); }`

const MARK = `
fn element(i: i32) {
  let slot = i / LANES;
  let lane = i % LANES;
  for (var quad = 0; quad < QUADS; quad++) {
    let isTail = valueOf(slot, lane, quad) <= u.share * backgroundOf(slot, lane, quad) + u.faint;
    marks[wordAt(slot, lane, quad)] |= dot(BITS, vec4u(isTail & isBin(quad))) << shiftOf(quad);
  }
}`

/** A thread for each four bins of a cell. It adds those of the cell's views that are in the batch. */
const SUM = `
fn element(i: i32) {
  let quad = i % QUADS;
  let cell = i / QUADS + u.firstView / ${CELL.views} * u.cellPlanes * u.cellRadials;
  let first = vec3i(cell / u.cellRadials / u.cellPlanes, cell / u.cellRadials % u.cellPlanes, cell % u.cellRadials) * SIZE;
  let end = min(first + SIZE, vec3i(u.firstView + u.viewCount, PLANES, RADIALS));
  var sum = vec4f();
  for (var slot = max(0, first.x - u.firstView); slot < end.x - u.firstView; slot++) {
    for (var plane = first.y; plane < end.y; plane++) {
      for (var radial = first.z; radial < end.z; radial++) {
        let lane = radial * PLANES + plane;
        let bits = vec4u(marks[wordAt(slot, lane, quad)] >> shiftOf(quad)) & BITS;
        sum += select(vec4f(), valueOf(slot, lane, quad), bits != vec4u());
      }
    }
  }
  for (var bin = 4 * quad; bin < min(BINS, 4 * quad + 4); bin++) { cells[cell * BINS + bin] += sum[bin % 4]; }
}
const SIZE = vec3i(${CELL.views}, ${CELL.planes}, ${CELL.radials});`

const valued = (text: string): string => `\nfn valueOf(slot: i32, lane: i32, quad: i32) -> vec4f { return ${text}; }`

const joined = (a: Kernel, b: Kernel): Kernel => ({
  ...a,
  ...b,
  code: a.code + b.code,
  reads: { ...a.reads, ...b.reads },
  integers: { ...a.integers, ...b.integers },
})

export class TailSums {
  private readonly marks: DeviceArray
  private readonly quads: number

  constructor(
    private readonly device: Device,
    private readonly projector: Projector,
    private readonly geometry: Geometry,
  ) {
    const { bins } = cellsOf(geometry)
    this.marks = device.allocate(lorCount(geometry) * Math.ceil(bins / 32), 'u32')
    this.quads = Math.ceil(bins / 4)
  }

  async mark(data: DeviceData, trues: DeviceTrues, limits: TailLimits): Promise<void> {
    const { device, projector, marks } = this
    device.clear(marks)
    projector.pack(trues.activity)
    for await (const views of data.batches(ALL_VIEWS)) {
      const kernel = joined(this.truesIn(views, data, trues), {
        code: COUNTS + backgroundShader(data.background) + MARKS + MARK,
        reads: { ...views.chunk, ...(data.factors && { background: data.factors.array }) },
        writes: { marks },
        integers: { ...views.held, ...data.factors?.integers },
        reals: { ...limits },
      })
      device.forEach(views.batch.viewCount * projector.lanes, projector.inBatch(views.batch, kernel), this.quads)
    }
  }

  /** The caller frees the array of the cells. */
  async sum(data: DeviceData, term: DeviceTerm): Promise<{ cells: DeviceArray; length: number }> {
    const { device, projector, marks, quads } = this
    const { views, planes, radials, bins } = cellsOf(this.geometry)
    const length = views * planes * radials * bins
    const cells = device.allocate(length)
    const given = typeof term === 'object' && 'background' in term ? this.backgroundIn(term) : undefined
    const trues = typeof term === 'object' && 'activity' in term ? term : undefined
    if (trues) projector.pack(trues.activity)
    for await (const own of data.batches(ALL_VIEWS)) {
      const { batch, chunk, held } = own
      const counts = {
        code: COUNTS + valued('countsQuad(dataAt(slot, lane), quad)'),
        reads: { counts: chunk.counts },
        integers: held,
      }
      const values = trues
        ? this.truesIn(own, data, trues)
        : (given ?? (term === 'counts' ? counts : { code: valued('vec4f(1.0)') }))
      const kernel = joined(values, {
        code: MARKS + SUM,
        reads: { marks },
        writes: { cells },
        integers: { cellPlanes: planes, cellRadials: radials },
      })
      const groups = Math.ceil(((batch.firstView % CELL.views) + batch.viewCount) / CELL.views)
      device.forEach(
        groups * planes * radials * quads,
        projector.inBatch(batch, kernel),
        CELL.views * CELL.planes * CELL.radials,
      )
    }
    device.free(given?.reads?.background)
    return { cells, length }
  }

  /** Projects the packed activity. */
  private truesIn({ batch }: DataBatch, { efficiency }: DeviceData, { factors }: DeviceTrues): Kernel {
    this.projector.forward(batch, { tof: this.geometry.tof !== null })
    const gain = `u.countsPerMm * factors[lorAt(slot, lane)]${efficiency ? ' * efficiency[lorAt(slot, lane)]' : ''}`
    return { code: valued(`${gain} * work[quadAt(slot, quad, lane)]`), reads: { factors, efficiency } }
  }

  private backgroundIn({ background, isSigned }: { background: BackgroundFactors; isSigned?: boolean }): Kernel {
    const { values, integers } = packedFactors(background, this.geometry)
    return {
      code: quadReader('background') + fromFactors(isSigned) + valued('backgroundOf(slot, lane, quad)'),
      reads: { background: this.device.upload(values) },
      integers,
    }
  }
}
