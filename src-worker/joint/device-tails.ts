// The tails on a GPU that holds the scan. Its trues, which are as large as the counts, then never come back.
import type { Backend } from '../projection/backend'
import type { BackgroundSource, ScatterRows } from '../projection/background'
import { withScope } from '../projection/scope'
import type { TailTerm } from '../projection/tail-cells'
import type { CoarseScan } from './coarse-scan'
import { limitsOf, usedAmong, valuesAt } from './tails'

type Device = Backend & Required<Pick<Backend, 'markTails' | 'sumTails'>>

/** As `Tails`. */
export class DeviceTails {
  private used: Uint32Array = new Uint32Array()

  private constructor(
    private readonly device: Device,
    private readonly scan: CoarseScan,
  ) {}

  /** Not for an exam, whose beds have planes of their own, nor for a background in bins. */
  static on(scan: CoarseScan, known: BackgroundSource): DeviceTails | undefined {
    const { backend, data, background } = scan
    const isAble = backend.markTails && !data.beds && known.factors && background.factors
    return isAble ? new DeviceTails(backend as Device, scan) : undefined
  }

  /** Takes the bins that the trues of `reach` hardly reach, and sums the counts and the trues of `activity` over them. */
  beside(
    reach: Float32Array,
    activity: Float32Array,
    given: Float32Array,
  ): Promise<Record<'counts' | 'trues', Float32Array>> {
    const { device, scan } = this
    return withScope(device, async ({ image, lors }) => {
      const factors = lors(given)
      device.markTails({ activity: image(reach), factors }, limitsOf(scan.prompts, scan.data.geometry))
      this.used = usedAmong(await device.sumTails('ones'))
      const [counts, trues] = await Promise.all([this.sum('counts'), this.sum({ activity: image(activity), factors })])
      return { counts, trues }
    })
  }

  of({ factors = {} }: BackgroundSource): Promise<Float32Array> {
    return this.sum({ background: factors })
  }

  ofEven(even: Float32Array): Promise<Float32Array> {
    return this.sum({ background: { even } })
  }

  ofScatter(scatter: ScatterRows): Promise<Float32Array> {
    return this.sum({ background: { scatter }, isSigned: true })
  }

  private async sum(term: TailTerm): Promise<Float32Array> {
    return valuesAt(await this.device.sumTails(term), this.used)
  }
}
