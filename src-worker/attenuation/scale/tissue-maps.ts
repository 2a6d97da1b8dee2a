import { slicesOf, sumOf } from '../../../src-shared/scan/volume'
import type { Backend } from '../../projection/backend'
import { formula } from '../../projection/field'
import { fitMap, WATER_PER_MM, weightOf } from '../fit-map'
import { besideBody } from '../outline'

const PASSES = 14
const STRENGTH = 0.3
/** A side has a couch if it holds this share of the body's mass more than the other side does. */
const COUCH_SHARE = 0.015

/** Fits maps to s = ln(P / M) plus an offset for each slab, inside the body and on the side of the couch. */
export class TissueMaps {
  /** 0 without a couch. */
  couchSide: -1 | 0 | 1 = 0

  constructor(
    private readonly backend: Backend,
    private readonly body: Uint8Array,
    private readonly unattenuated: Float32Array,
    private readonly trues: Float32Array,
  ) {}

  /** The offsets, by slab, at which the body holds on average what a body of water would. */
  async offsetsForWater(): Promise<number[]> {
    const { backend, unattenuated, trues } = this
    const [water, integrals] = [
      backend.image(Float32Array.from(this.body, (inside) => 0.85 * WATER_PER_MM * inside)),
      backend.lors(),
    ]
    backend.project(water, integrals)
    const expected = (await backend.read(integrals)).map((s, lor) => unattenuated[lor] * Math.exp(-s))
    const slabs = backend.system.grid.size[2]
    const [measured, predicted] = [trues, expected].map((values) => slicesOf(values, slabs).map(sumOf))
    return measured.map((sum, slab) => Math.log(sum / predicted[slab]))
  }

  async findCouch(offsets: number[]): Promise<void> {
    const sides = ([1, -1] as const).map((side) => besideBody(this.body, this.backend.system.grid, side))
    const mu = await this.fit(offsets, sides)
    const [inside, below, above] = [this.body, ...sides].map((where) =>
      sumOf(mu.map((value, voxel) => value * where[voxel])),
    )
    this.couchSide = Math.abs(below - above) > COUCH_SHARE * inside ? (below > above ? 1 : -1) : 0
  }

  map(offsets: number[]): Promise<Float32Array> {
    return this.fit(offsets, this.couchSide ? [besideBody(this.body, this.backend.system.grid, this.couchSide)] : [])
  }

  private async fit(offsets: number[], outside: Uint8Array[]): Promise<Float32Array> {
    const { backend, body, unattenuated, trues } = this
    const s = trues.map(
      (m, lor) => Math.log(unattenuated[lor] / m) + offsets[Math.floor((lor * offsets.length) / trues.length)],
    )
    const weights = backend.lors(trues.map((count, lor) => (Number.isFinite(s[lor]) ? count : 0)))
    backend.assign(weights, weightOf(weights, trues))
    const lineIntegrals = backend.lors(s.map((value) => (Number.isFinite(value) ? value : 0)))
    const allowed = backend.image(body.map((inside, voxel) => Number(inside || outside.some((zone) => zone[voxel]))))
    const muPerMm = backend.image(body)
    backend.assign(muPerMm, formula`${WATER_PER_MM} * ${muPerMm}`)
    const fitting = fitMap(backend, muPerMm, {
      lineIntegrals,
      weights,
      allowed,
      strength: STRENGTH,
      acrossSlices: false,
    })
    for (let pass = 0; pass < PASSES; pass++) fitting.next()
    fitting.return(undefined)
    return backend.read(muPerMm)
  }
}
