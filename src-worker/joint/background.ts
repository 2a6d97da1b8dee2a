// The background of an acquisition: what is known, plus scatter and randoms that are scaled to the tails.
import type { ScannerImage } from '../../src-shared/scan/placement'
import type { CylindricalScanner, EnergyWindow, Scanner } from '../../src-shared/scan/scanner'
import { sumOf } from '../../src-shared/scan/volume'
import { type Body, uptakeOf } from './body'
import type { CoarseScan } from './coarse-scan'
import { smoothed } from '../imaging/gaussian'
import { type BackgroundSource, factored, summed } from '../projection/background'
import type { BackendChoice } from '../projection/open-backend'
import { mixed, type Scatter, scatterRows } from '../transport/lattice'
import { Transport } from '../transport/transport'
import { scatterTerms } from './scatter-terms'
import { RANDOMS_TERMS, shapedRandoms } from './randoms-shapes'
import { regress, type Regression, type Term } from './regression'
import { Tails } from './tails'

/** The tails keep clear of a body that is this much larger, and has at least this share of the typical uptake. */
const [MARGIN_MM, LEAST_UPTAKE] = [6, 0.3]
/** Scatter is taken as present from this share of the simulated level, and this many standard deviations. */
const [LEAST_LEVEL, SIGMAS] = [0.08, 4]
/** Randoms below this share of the counts are a trace of something else. */
const LEAST_RANDOMS = 0.01
const SHAPE_SPREAD = 0.2
/** Each estimate is averaged with those before it, which takes noise out and damps its interplay with the activity. */
const NEW_SHARE = 0.7

export interface BackgroundProblem {
  /** Scatter and randoms are estimated for rings alone. */
  scanner: Scanner
  window: EnergyWindow
  scatter: 'auto' | 'estimate' | 'none'
  findsRandoms: boolean
  /** The attenuation that is given, in 1/mm. */
  fixed?: ScannerImage
  choice: BackendChoice
}

/** All sources count together, since few rings cannot tell the visible one from those beyond them. */
function showsScatter(fit: Regression, terms: Term[]): boolean {
  const sums = fit.coefficients.map((_, n) => sumOf(terms[n]?.counts ?? []))
  const found = sumOf(sums.map((sum, n) => sum * fit.coefficients[n]))
  const simulated = sumOf(terms.map(({ usual }, n) => usual * sums[n]))
  return found > Math.max(LEAST_LEVEL * simulated, SIGMAS * fit.deviationOf(sums))
}

const evenly = (even: Float32Array, { data }: CoarseScan): BackgroundSource => factored({ even }, data.geometry)

export class Background {
  scatter?: Scatter
  /** What the tails ask for, over what the transport gives. */
  scatterLevel = 0
  levelDeviation = Infinity
  /** The tails hold an even excess beside the scatter, as prompt gammas give. The level then says nothing of the scale. */
  hasPedestal = false
  /** Where no scatter is estimated: the share of the net counts that lies unexplained outside the body. */
  tailExcess = 0
  /** Of `shapedRandoms`, for all TOF bins of the mashed scan together. */
  randomsWeights?: number[]
  /** The counts furthest from the axis over the known background there, if that is off beyond the noise. */
  cornerRatio?: number
  counts: BackgroundSource
  private wantsScatter: boolean
  private tails?: Tails
  private transport?: Transport
  private renewals = 0
  private net?: number
  private strengths?: number[]

  constructor(
    private readonly problem: BackgroundProblem,
    private readonly known: BackgroundSource,
  ) {
    this.counts = known
    this.wantsScatter = problem.scatter !== 'none'
  }

  get isEstimated(): boolean {
    return this.wantsScatter || this.problem.findsRandoms
  }

  private get ring(): CylindricalScanner {
    const { scanner } = this.problem
    if (scanner.kind !== 'cylindrical') throw new Error('Parallel planes have no scatter or randoms to estimate.')
    return scanner
  }

  /** Per LOR. */
  private randoms({ data }: CoarseScan, weights: number[]): Float32Array {
    return shapedRandoms(data.geometry, data.efficiency, weights, this.ring)
  }

  /** A first level of the randoms, from the bins that lie furthest out. No outline can be found without it. */
  start(scan: CoarseScan): void {
    const { geometry, counts, dispersion } = scan.data
    scan.setBackground(this.counts)
    // The field of parallel planes may end at the skin, so that trues reach every bin.
    if (this.problem.scanner.kind !== 'cylindrical') return
    const corners = (this.tails ??= new Tails(geometry)).furthest()
    const [found, known] = [counts, this.counts].map((values) => sumOf(corners.of(values)))
    if (this.problem.findsRandoms) {
      const unit = this.randoms(scan, [1])
      const level = found / sumOf(corners.of(evenly(unit, scan)))
      if (level > 0) scan.setBackground((this.counts = evenly(this.randoms(scan, [level]), scan)))
      if (level * sumOf(unit) > LEAST_RANDOMS * sumOf(counts)) this.randomsWeights = [level]
    } else if (geometry.tof && (found - known) ** 2 > SIGMAS ** 2 * dispersion * Math.max(found, known))
      this.cornerRatio = found / known
  }

  /** The tails, and the few trues that reach them. A mask from the noisy activity alone would pick bins that are low. */
  private async tailsOf(
    scan: CoarseScan,
    body: Body,
  ): Promise<{ tails: Tails; counts: Float32Array; trues: Float32Array }> {
    const { geometry, counts } = scan.data
    const factors = await scan.factorsOf(body.muPerMm)
    const smooth = smoothed(body.activity, body.grid, 4)
    const least = LEAST_UPTAKE * uptakeOf({ ...body, activity: smooth })
    const reach = smooth.map((value, voxel) => value + (body.depthMm[voxel] > -MARGIN_MM ? least : 0))
    const tails = (this.tails ??= new Tails(geometry)).beside(counts, await scan.truesOf(reach, factors), this.counts)
    return { tails, counts: tails.of(counts), trues: tails.of(await scan.truesOf(body.activity, factors)) }
  }

  async check(scan: CoarseScan, body: Body): Promise<void> {
    if (this.scatter) return
    const { tails, counts, trues } = await this.tailsOf(scan, body)
    this.tailExcess = (sumOf(counts) - sumOf(trues) - sumOf(tails.of(this.counts))) / scan.net
  }

  async renew(scan: CoarseScan, body: Body, decays: number): Promise<void> {
    if (!this.isEstimated) return
    const { problem } = this
    const { data } = scan
    const inCounts = (scatter: Scatter) => scatterRows(scatter, data.geometry, data.countsPerMm, data.efficiency)
    const { tails, counts, trues } = await this.tailsOf(scan, body)
    const known = tails.of(this.known).map((count, cell) => count + trues[cell])
    const isFirst = this.renewals++ === 0
    const net = (this.net ??= scan.net)
    if (
      isFirst &&
      problem.scatter === 'auto' &&
      sumOf(counts) - sumOf(known) < Math.max(SIGMAS * Math.sqrt(data.dispersion * sumOf(counts)), 1e-3 * net)
    )
      this.wantsScatter = false

    if (this.wantsScatter) this.transport ??= await Transport.open(this.ring, problem.window, problem.choice.threads)
    const sources =
      this.wantsScatter && this.transport
        ? scatterTerms(this.transport, body, problem.fixed, {
            // A scanner with fewer than four heights of scatter has the same noise with fewer decays.
            decays: decays * Math.min(1, this.transport.lattice.nodes / 4),
            seed: this.renewals,
            strengths: this.strengths,
          })
        : []
    const level = problem.findsRandoms ? sumOf(counts) / sumOf(tails.of(evenly(this.randoms(scan, [1]), scan))) : 0
    const shapes = Array.from({ length: level > 0 ? RANDOMS_TERMS : 0 }, (_, n): Term => {
      const unit = tails.of(evenly(this.randoms(scan, [...new Array<number>(n).fill(0), level]), scan))
      return n === 0
        ? { counts: unit, usual: 0.5, spread: Infinity }
        : { counts: unit, usual: 0, spread: SHAPE_SPREAD, mayBeNegative: true }
    })
    // The priors of the sources beyond the rings are relative to the level of the visible one.
    const fitAt = (scale: number, terms: Term[]): Regression =>
      regress(
        counts,
        known,
        [
          ...terms.map((term, n) => (n ? { ...term, usual: scale * term.usual, spread: scale * term.spread } : term)),
          ...shapes,
        ],
        data.dispersion,
      )
    let terms: Term[] = sources.map(({ scatter, ...prior }) => ({
      usual: 1,
      ...prior,
      counts: tails.ofScatter(inCounts(scatter)),
    }))
    let fit = fitAt(1, terms)
    if (terms.length > 0) {
      fit = fitAt(Math.max(0.01, fit.coefficients[0]), terms)
      if (isFirst && problem.scatter === 'auto' && !showsScatter(fit, terms)) {
        this.wantsScatter = false
        fit = fitAt(1, (terms = []))
      }
    }

    const randomsWeights = fit.coefficients.slice(terms.length).map((weight) => weight * level)
    const randoms = shapes.length > 0 ? this.randoms(scan, randomsWeights) : new Float32Array()
    this.randomsWeights = sumOf(randoms) > LEAST_RANDOMS * net ? randomsWeights : undefined
    this.counts = this.randomsWeights
      ? evenly(
          randoms.map((count) => Math.max(0, count)),
          scan,
        )
      : this.known
    if (this.wantsScatter) {
      const latest = mixed(
        sources.map(({ scatter }) => scatter),
        fit.coefficients,
      )
      this.scatter = this.scatter ? mixed([latest, this.scatter], [NEW_SHARE, 1 - NEW_SHARE]) : latest
      this.scatterLevel = fit.coefficients[0]
      this.levelDeviation = fit.deviationOf(fit.coefficients.map((_, n) => Number(n === 0)))
      this.strengths = fit.coefficients
      if (shapes.length === 0) {
        const even = { counts: tails.of(evenly(this.randoms(scan, [1]), scan)), usual: 0, spread: Infinity }
        const { coefficients, deviationOf } = fitAt(this.scatterLevel, [...terms, even])
        const deviation = deviationOf(coefficients.map((_, n) => Number(n === terms.length)))
        this.hasPedestal = coefficients[terms.length] > SIGMAS * deviation
      }
      const scatter = factored({ scatter: inCounts(this.scatter) }, data.geometry)
      this.counts = summed(this.counts, scatter, data.geometry)
    }
    scan.setBackground(this.counts)
  }

  async close(): Promise<void> {
    this.tails = undefined
    await this.transport?.close()
  }
}
