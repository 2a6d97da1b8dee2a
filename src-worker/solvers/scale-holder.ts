import { planesAreIndependent } from '../../src-shared/scan/geometry'
import { slicesOf } from '../../src-shared/scan/volume'
import { slicesOfPlanes } from '../attenuation/scale/coarse'
import { estimateScale } from '../attenuation/scale/estimate'
import type { Pass } from '../projection/backend'
import { formula, type ImageField, type SliceField } from '../projection/field'
import type { Problem, SavedState } from './problem'

/** Keeps the scale of the activity where it was last put. A prior would otherwise wear it down, as TOF does not hold it. */
export class ScaleHolder {
  /** 0 until there is an estimate. */
  readonly uncertainty: SliceField
  /** The sums that are held. */
  readonly wanted: SliceField
  readonly isEstimated: boolean
  private readonly independent: boolean
  private readonly actual: SliceField
  private over: 'all' | 'each-slice' = 'all'

  constructor(
    private readonly problem: Problem,
    private readonly activity: ImageField,
    saved?: SavedState,
  ) {
    const { backend, total, fast } = problem
    const { geometry, grid } = backend.system
    this.independent = grid.size[2] > 1 && geometry.planes > 1 && planesAreIndependent(geometry)
    // One total leaves the relative scale of independent planes open.
    this.isEstimated = Boolean(fast?.scale) && (!total || (this.independent && total.sums.length === 1))
    if (this.independent && saved?.scaleUncertainty?.[0]) this.over = 'each-slice'
    this.uncertainty = backend.slices(saved?.scaleUncertainty)
    this.wanted = backend.slices(saved?.heldSums)
    this.actual = backend.slices()
  }

  hold(): void {
    const {
      problem: { backend, total },
      activity,
      wanted,
      actual,
    } = this
    if (total && this.over === 'all') return
    backend.sum(actual, formula`${activity}`, this.over)
    backend.assign(activity, formula`${activity} * select(1.0, quotient(${wanted}, ${actual}), ${actual} > 0.0)`)
  }

  /** Rescales the activity, `others` and P. */
  async estimate(totals: NonNullable<Pass['totals']>, others: ImageField[]): Promise<void> {
    const {
      problem: { backend, fast, total },
      independent,
    } = this
    if (!fast?.scale) return
    const [activity, unattenuated, trues] = await Promise.all(
      [this.activity, totals.unattenuated, totals.trues].map((field) => backend.read(field)),
    )
    const { system } = backend
    const found = await estimateScale(
      { system, activity, unattenuated, trues, independent },
      fast.scale,
      fast.openBackend,
    )
    const sumWith = (weights: number[]): number =>
      activity.reduce(
        (sum, value, voxel) =>
          sum + value * (total?.mask?.[voxel] ?? 1) * weights[Math.floor((voxel * weights.length) / activity.length)],
        0,
      )
    const toTotal = total ? total.sums[0] / sumWith(found.gains) : 1
    const gains = found.gains.map((gain) => gain * toTotal)

    const bySlice = backend.slices(gains)
    for (const image of [this.activity, ...others]) backend.assign(image, formula`${image} * ${bySlice}`)
    const planes = slicesOf(unattenuated, system.geometry.planes)
    slicesOfPlanes(system).forEach((slice, plane) => {
      const [values, gain] = [planes[plane], gains[Math.max(0, Math.min(gains.length - 1, slice))]]
      for (let lor = 0; lor < values.length; lor++) values[lor] *= gain
    })
    backend.release(bySlice, totals.unattenuated)
    totals.unattenuated = backend.lors(unattenuated)
    backend.assign(this.uncertainty, formula`${found.uncertainty}`)
    if (independent) this.over = 'each-slice'
    await this.remember()
  }

  /** Holds the present scale from now on: in single precision, so that a checkpoint keeps it exactly. */
  async remember(): Promise<void> {
    const { backend } = this.problem
    backend.sum(this.actual, formula`${this.activity}`, this.over)
    const rounded = backend.slices(Float32Array.from(await backend.readSlices(this.actual)))
    backend.assign(this.wanted, formula`${rounded}`)
    backend.release(rounded)
  }
}
