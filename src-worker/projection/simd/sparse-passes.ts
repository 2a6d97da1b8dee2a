// While the factors stay the same, so does a subset's sensitivity, and the ratio comes from the bins with counts alone.
// Where few have any, a pass then costs what its events cost.
import { voxelCount } from '../../../src-shared/scan/volume'
import { type Backend, type Fit, type Pass, type Subset, summer } from '../backend'
import { formula, type ImageField, single } from '../field'

/** Of the sensitivities that are kept. */
const MOST_BYTES = 6e8

export type SparsePass = Pass & Required<Pick<Pass, 'gradient' | 'subset'>>

/** The two ways to make a pass. */
export interface Walks {
  all(pass: Pass): Fit
  /** Writes the ratio. It sums m ln(m / mean) - m, and the squared errors of the events and of a sample of the empty bins. */
  events(pass: SparsePass): Fit
}

export class SparsePasses {
  /** By subset. `rest` is what the events and the trues do not give of the fit. */
  private readonly kept = new Map<string, { sensitivity: ImageField; rest: Promise<Fit> }>()
  private readonly sumOf: ReturnType<typeof summer>
  private fits?: boolean

  constructor(
    private readonly backend: Backend,
    private readonly walks: Walks,
  ) {
    this.sumOf = summer(backend, 'support')
  }

  /** For an image of each subset, with as much again to spare. The first answer stands. */
  hasRoom({ count }: Subset, roomBytes: number): boolean {
    return (this.fits ??= 4 * count * voxelCount(this.backend.system.grid) <= Math.min(MOST_BYTES, roomBytes / 2))
  }

  /** The divergence is exact. The squared error is so in a subset's first pass, and follows the sample from then on. */
  async pass(pass: SparsePass): Promise<Fit> {
    const { backend, walks, kept } = this
    const { subset, gradient, activity, within } = pass
    const key = `${subset.index} of ${subset.count}`
    const known = kept.get(key)
    const whole = known ? undefined : walks.all({ ...pass, skipsFit: false })
    const sensitivity = known?.sensitivity ?? backend.image()
    if (known) backend.assign(gradient.sensitivity, single`${sensitivity}`, within)
    else backend.assign(sensitivity, single`${gradient.sensitivity}`, 'support')
    const ofEvents = walks.events(pass)
    const own = this.sumOf(formula`${sensitivity} * ${activity}`).then((trues) =>
      added(ofEvents, { divergence: trues, squaredError: 0 }),
    )
    const rest = known?.rest ?? own.then((own) => added(whole as Fit, own, -1))
    kept.set(key, { sensitivity, rest })
    return added(await own, await rest)
  }

  forget(): void {
    for (const { sensitivity } of this.kept.values()) this.backend.release(sensitivity)
    this.kept.clear()
    this.fits = undefined
  }
}

const added = (a: Fit, b: Fit, times = 1): Fit => ({
  divergence: a.divergence + times * b.divergence,
  squaredError: a.squaredError + times * b.squaredError,
})
