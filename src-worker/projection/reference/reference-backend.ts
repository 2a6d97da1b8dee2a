import { viewLength } from '../../../src-shared/scan/geometry'
import type { ViewSource } from '../../../src-shared/scan/sinogram'
import { sumOf } from '../../../src-shared/scan/volume'
import { ALL_VIEWS, type Backend, type Fit, type Measurement, type Pass } from '../backend'
import type { ImageField, LorField } from '../field'
import { HostFields } from '../host-fields'
import { backProjectLor, type Lor, lorsOf, projectLor } from './joseph'

const quotient = (a: number, b: number): number => (b > 0 ? a / b : 0)

/**
 * The f >= 0 that maximises sum(m ln(f q + b) - f q): the root of h(f) = sum(m q / (f q + b)) = sum(q).
 * Newton's method on 1 / h, which is concave, and linear without a background: then f = sum(m) / sum(q) at once.
 */
function bestFactor(q: number[], m: number[], b: number[]): number {
  const total = sumOf(q)
  let factor = quotient(sumOf(m.filter((_, bin) => q[bin] > 0)), total)
  let next = factor
  for (let step = 0; step < 10; step++) {
    const shares = q.map((value, bin) => quotient(value, factor * value + b[bin]))
    const h = sumOf(shares.map((share, bin) => m[bin] * share))
    const slope = sumOf(shares.map((share, bin) => m[bin] * share * share))
    next = factor + quotient(h, slope) * (quotient(h, total) - 1)
    factor = Math.max(next, factor * 1e-6)
  }
  return Math.max(next, 0)
}

/** Float64, one thread, an untruncated TOF kernel and no tricks: what the other backends are tested against. */
export class ReferenceBackend extends HostFields implements Backend {
  readonly name = 'reference'
  readonly description = 'float64 reference, 1 thread'
  private readonly bins = this.system.geometry.tof?.bins ?? 1
  private measurement?: Measurement

  protected allocate(length: number): Float64Array {
    return new Float64Array(length)
  }

  protected free(): void {}

  project(image: ImageField, target: LorField, subset = ALL_VIEWS): void {
    const values = this.arrayOf(target)
    for (const lor of lorsOf(this.system, subset, false)) values[lor.index] = projectLor(lor, this.arrayOf(image), 1)[0]
  }

  backProject(lors: LorField, target: ImageField, subset = ALL_VIEWS): void {
    const image = this.arrayOf(target).fill(0)
    for (const lor of lorsOf(this.system, subset, false)) backProjectLor(lor, [this.arrayOf(lors)[lor.index]], image)
  }

  async projectTof(image: ImageField, firstView: number, viewCount: number): Promise<Float32Array> {
    const { geometry, countsPerMm } = this.system
    const values = new Float32Array(viewCount * viewLength(geometry))
    for (let view = 0; view < viewCount; view++) {
      for (const lor of lorsOf(this.system, { index: firstView + view, count: geometry.viewAnglesRad.length }, true)) {
        const projection = projectLor(lor, this.arrayOf(image), this.bins).map((value) => countsPerMm * value)
        values.set(projection, view * viewLength(geometry) + lor.firstBin)
      }
    }
    return values
  }

  load(measurement: Measurement): void {
    this.measurement = measurement
  }

  backProjectCounts(target: ImageField): void {
    const image = this.arrayOf(target).fill(0)
    const countsOf = this.reader(this.loaded().counts)
    for (const lor of lorsOf(this.system, ALL_VIEWS, true)) {
      backProjectLor(
        lor,
        countsOf(lor).map((value) => this.system.countsPerMm * value),
        image,
      )
    }
  }

  async pass({ activity, factors, rule, subset = ALL_VIEWS, gradient, totals }: Pass): Promise<Fit> {
    const { counts, background, efficiency } = this.loaded()
    const [countsOf, backgroundOf] = [this.reader(counts), this.reader(background)]
    const ratioImage = gradient && this.arrayOf(gradient.ratio).fill(0)
    const sensitivityImage = gradient && this.arrayOf(gradient.sensitivity).fill(0)
    const f = this.arrayOf(factors)
    const fit = { divergence: 0, squaredError: 0 }

    for (const lor of lorsOf(this.system, subset, true)) {
      const i = lor.index
      const weight = this.system.countsPerMm * (efficiency?.[i] ?? 1)
      const q = projectLor(lor, this.arrayOf(activity), this.bins).map((value) => weight * value)
      const [m, b] = [countsOf(lor), backgroundOf(lor)]
      if (rule !== 'given') f[i] = Math.min(bestFactor(q, m, b), rule === 'bounded' ? 1 : Infinity)
      const mean = q.map((value, bin) => f[i] * value + b[bin])
      const ratio = m.map((value, bin) => quotient(value, mean[bin]))

      mean.forEach((value, bin) => {
        fit.squaredError += (value - m[bin]) ** 2
        if (value > 0) fit.divergence += (m[bin] > 0 ? m[bin] * Math.log(ratio[bin]) : 0) - m[bin] + value
      })
      if (ratioImage)
        backProjectLor(
          lor,
          ratio.map((value) => weight * f[i] * value),
          ratioImage,
        )
      if (sensitivityImage)
        backProjectLor(
          lor,
          ratio.map(() => weight * f[i]),
          sensitivityImage,
        )
      if (totals) {
        this.arrayOf(totals.unattenuated)[i] = sumOf(q)
        this.arrayOf(totals.trues)[i] = sumOf(q.map((value, bin) => f[i] * value * ratio[bin]))
      }
    }
    return fit
  }

  async close(): Promise<void> {}

  private loaded(): Measurement {
    if (!this.measurement) throw new Error('No measurement is loaded.')
    return this.measurement
  }

  /** The TOF bins of LORs that come view by view; zeros without a source. */
  private reader(source: ViewSource | undefined): (lor: Lor) => number[] {
    const values = new Float32Array(viewLength(this.system.geometry))
    let heldView = -1
    return ({ view, firstBin }) => {
      if (view !== heldView) source?.readView(view, values)
      heldView = view
      return [...values.subarray(firstBin, firstBin + this.bins)]
    }
  }
}
