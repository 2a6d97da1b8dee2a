// The background of an acquisition: what is known, plus scatter and randoms that are scaled to the tails.
import { addTo, sumOf } from '../../src-shared/scan/volume'
import { reusedFloats, sharedFloats } from '../crew/shared-memory'
import { smoothed } from '../imaging/gaussian'
import { computed, each } from '../imaging/computed'
import { type BackgroundSource, factored } from '../projection/background'
import { mixed } from '../transport/lattice'
import { Transport } from '../transport/transport'
import { type Body, uptakeOf } from './body'
import { bedsOf, type CoarseScan } from './coarse-scan'
import { DeviceTails } from './device-tails'
import {
  type BackgroundProblem,
  expectedOf,
  type FoundBackground,
  inCounts,
  randomsOf,
  randomsOn,
  ringOf,
  withScatter,
} from './found-background'
import { RANDOMS_SPREADS } from './randoms-shapes'
import { regress, type Regression, type Term } from './regression'
import { scatterTerms } from './scatter-terms'
import { Tails } from './tails'

/** The tails keep clear of a body that is this much larger, and has at least this share of the typical uptake. */
const [MARGIN_MM, LEAST_UPTAKE] = [6, 0.3]
/** Scatter is taken as present from this share of the simulated level, and this many standard deviations. */
const [LEAST_LEVEL, SIGMAS] = [0.08, 4]
/** Randoms below this share of the counts are a trace of something else. */
const LEAST_RANDOMS = 0.01
/** A frame's level of scatter is that of all frames together, within this share. Its sources beyond the rings keep that share of their spread. */
const [FRAME_SPREAD, FRAME_BEYOND] = [0.02, 0.3]
/** Each estimate is averaged with those before it, which takes noise out and damps its interplay with the activity. */
const NEW_SHARE = 0.7

/** All sources count together, since few rings cannot tell the visible one from those beyond them. */
function showsScatter(fit: Regression, terms: Term[]): boolean {
  const sums = fit.coefficients.map((_, n) => sumOf(terms[n]?.counts ?? []))
  const found = sumOf(sums.map((sum, n) => sum * fit.coefficients[n]))
  const simulated = sumOf(terms.map(({ usual }, n) => usual * sums[n]))
  return found > Math.max(LEAST_LEVEL * simulated, SIGMAS * fit.deviationOf(sums))
}

export class Background {
  readonly found: FoundBackground
  counts: BackgroundSource
  private wantsScatter: boolean
  private tails?: Tails
  private transport?: Transport
  private readonly rowFloats = reusedFloats()
  private renewals = 0
  private net?: number

  constructor(
    { scanner, window, scatter, findsRandoms, fixed, choice }: BackgroundProblem,
    private readonly known: BackgroundSource,
    /** Of all frames together, if this is one's. */
    private readonly whole?: FoundBackground,
  ) {
    const problem = { scanner, window, scatter, findsRandoms, fixed, choice }
    const levels = { scatterLevel: 0, bedLevels: [], levelDeviation: Infinity, strengths: whole?.strengths }
    this.found = { problem, ...levels, hasPedestal: false, tailExcess: 0 }
    this.counts = known
    this.wantsScatter = scatter !== 'none'
  }

  /** That of one frame of a scan, which has this share of its counts. It has the scan's level of scatter. */
  static ofFrame(whole: FoundBackground, known: BackgroundSource, share: number, scan: CoarseScan): Background {
    const { problem, scatters, randomsWeights } = whole
    const asked = { scatter: scatters ? 'estimate' : 'none', findsRandoms: Boolean(randomsWeights) } as const
    const own = new Background({ ...problem, ...asked }, known, whole)
    own.start(scan)
    if (scatters) scan.setBackground((own.counts = withScatter(own.counts, [mixed(scatters, [share])], scan.data)))
    return own
  }

  get isEstimated(): boolean {
    return this.wantsScatter || this.found.problem.findsRandoms
  }

  /** A first level of the randoms, from the bins that lie furthest out. No outline can be found without it. */
  start(scan: CoarseScan): void {
    const [{ geometry, dispersion }, { problem }] = [scan.data, this.found]
    scan.setBackground(this.counts)
    // The field of parallel planes may end at the skin, so that trues reach every bin.
    if (problem.scanner.kind !== 'cylindrical') return
    const corners = (this.tails ??= new Tails(geometry)).furthest()
    const [counted, known] = [scan.counts, this.counts].map((values) => sumOf(corners.of(values)))
    if (problem.findsRandoms) {
      const even = (level: number): Float32Array =>
        randomsOn(
          scan.data,
          problem,
          bedsOf(scan.data).map(() => [level]),
        )
      const unit = even(1)
      const level = counted / sumOf(corners.ofEven(unit))
      if (level > 0) scan.setBackground((this.counts = factored({ even: even(level) }, geometry)))
      if (level * sumOf(unit) > LEAST_RANDOMS * scan.prompts)
        this.found.randomsWeights = bedsOf(scan.data).map(() => [level])
    } else if (geometry.tof && (counted - known) ** 2 > SIGMAS ** 2 * dispersion * Math.max(counted, known))
      this.found.cornerRatio = counted / known
  }

  /** The tails, and the few trues that reach them. A mask from the noisy activity alone would pick bins that are low. */
  private async tailsOf(
    scan: CoarseScan,
    body: Body,
  ): Promise<{ tails: Tails | DeviceTails; counts: Float32Array; trues: Float32Array }> {
    const { geometry } = scan.data
    const factors = await scan.factorsOf(body.muPerMm)
    const smooth = smoothed(body.activity, body.grid, 4)
    const least = LEAST_UPTAKE * uptakeOf({ ...body, activity: smooth })
    const reach = computed(each`${smooth} + select(0.0, ${least}, ${body.depthMm} > ${-MARGIN_MM})`)
    const onDevice = DeviceTails.on(scan, this.known)
    if (onDevice) return { tails: onDevice, ...(await onDevice.beside(reach, body.activity, factors)) }
    const tails = await (this.tails ??= new Tails(geometry)).beside(
      scan.prompts,
      scan.trues(reach, factors),
      scan.background,
    )
    return { tails, counts: tails.of(scan.counts), trues: await tails.ofPieces(scan.trues(body.activity, factors)) }
  }

  async check(scan: CoarseScan, body: Body): Promise<void> {
    if (this.found.scatters) return
    const { tails, counts, trues } = await this.tailsOf(scan, body)
    this.found.tailExcess = (sumOf(counts) - sumOf(trues) - sumOf(await tails.of(this.counts))) / scan.net
  }

  async renew(scan: CoarseScan, body: Body, decays: number): Promise<void> {
    if (!this.isEstimated) return
    const { found } = this
    const { problem } = found
    const { data } = scan
    const beds = bedsOf(data)
    const { tails, counts, trues } = await this.tailsOf(scan, body)
    const known = addTo(await tails.of(this.known), trues)
    const isFirst = this.renewals++ === 0
    const net = (this.net ??= scan.net)
    if (
      isFirst &&
      problem.scatter === 'auto' &&
      sumOf(counts) - sumOf(known) < Math.max(SIGMAS * Math.sqrt(data.dispersion * sumOf(counts)), 1e-3 * net)
    )
      this.wantsScatter = false

    if (this.wantsScatter)
      this.transport ??= await Transport.open(ringOf(problem), problem.window, problem.choice.threads)
    const sources =
      this.wantsScatter && this.transport
        ? await scatterTerms(this.transport, scan.backend, body, problem.fixed, {
            // A scanner with fewer than four heights of scatter has the same noise with fewer decays.
            decays: decays * Math.min(1, this.transport.lattice.nodes / 4),
            seed: this.renewals,
            strengths: found.strengths,
            centresMm: beds.map(({ centreMm }) => centreMm),
          })
        : []
    async function randomsIn(weights: number[], own = beds): Promise<Float32Array> {
      const sums = await Promise.all(own.map((bed) => tails.ofEven(randomsOf(bed, problem, weights), bed)))
      return sums.reduce((a, b) => addTo(a, b))
    }
    const level = problem.findsRandoms ? sumOf(counts) / sumOf(await randomsIn([1])) : 0
    // Each bed has a level of randoms, and they share the other shapes.
    const shapes: Term[] = []
    for (let n = 0; level > 0 && n < beds.length + RANDOMS_SPREADS.length - 1; n++) {
      const shape = n - beds.length + 1
      if (shape <= 0) shapes.push({ counts: await randomsIn([level], [beds[n]]), usual: 0.5, spread: Infinity })
      else {
        const weights = [...new Array<number>(shape).fill(0), level]
        shapes.push({ counts: await randomsIn(weights), usual: 0, spread: RANDOMS_SPREADS[shape], mayBeNegative: true })
      }
    }
    // The priors of the sources beyond the rings are relative to the level of the visible ones.
    const fitAt = (scale: number, terms: Term[]): Regression =>
      regress(
        counts,
        known,
        [
          ...terms.map((term, n) =>
            n < beds.length && !this.whole ? term : { ...term, usual: scale * term.usual, spread: scale * term.spread },
          ),
          ...shapes,
        ],
        data.dispersion,
      )
    let terms: Term[] = []
    for (const [n, { scatters, spread }] of sources.entries()) {
      const sum = sharedFloats(counts.length)
      for (const [bed, scatter] of scatters.entries())
        if (scatter) addTo(sum, await tails.ofScatter(inCounts(scatter, beds[bed], data, this.rowFloats), beds[bed]))
      terms.push({
        usual: n > 0 ? (this.whole?.strengths?.[n - 1] ?? 1) : 1,
        spread: this.whole ? (n === 0 ? FRAME_SPREAD : FRAME_BEYOND * spread) : spread,
        counts: sum,
      })
    }
    const sums = terms.slice(0, beds.length).map((term) => sumOf(term.counts))
    const shareOf = (_: number, n: number): number => (n < sums.length ? sums[n] / sumOf(sums) || 1 / sums.length : 0)
    const levelIn = ({ coefficients }: Regression): number => sumOf(coefficients.map((own, n) => own * shareOf(own, n)))
    let fit = fitAt(this.whole ? Math.max(0.01, this.whole.scatterLevel) : 1, terms)
    if (terms.length > 0 && !this.whole) {
      fit = fitAt(Math.max(0.01, levelIn(fit)), terms)
      if (isFirst && problem.scatter === 'auto' && !showsScatter(fit, terms)) {
        this.wantsScatter = false
        fit = fitAt(1, (terms = []))
      }
    }

    const { coefficients } = fit
    const weights = coefficients.slice(terms.length).map((weight) => weight * level)
    const randomsWeights = beds.map((_, bed) => [weights[bed], ...weights.slice(beds.length)])
    const hasRandoms = shapes.length > 0 && sumOf(randomsOn(data, problem, randomsWeights)) > LEAST_RANDOMS * net
    found.randomsWeights = hasRandoms ? randomsWeights : undefined
    if (this.wantsScatter) {
      found.scatters = beds.map((_, bed) => {
        const latest = mixed(
          sources.flatMap(({ scatters }) => scatters[bed] ?? []),
          coefficients.filter((_, n) => sources[n]?.scatters[bed]),
        )
        return found.scatters ? mixed([latest, found.scatters[bed]], [NEW_SHARE, 1 - NEW_SHARE]) : latest
      })
      found.scatterLevel = levelIn(fit)
      found.levelDeviation = fit.deviationOf(coefficients.map(shareOf))
      found.bedLevels = beds.map((_, bed) => ({
        level: coefficients[bed],
        deviation: fit.deviationOf(coefficients.map((_, n) => Number(n === bed))),
      }))
      found.strengths = found.scatterLevel
        ? coefficients.slice(beds.length).map((own) => own / found.scatterLevel)
        : undefined
      if (shapes.length === 0 && !this.whole) {
        const even = { counts: await randomsIn([1]), usual: 0, spread: Infinity }
        const { coefficients, deviationOf } = fitAt(found.scatterLevel, [...terms, even])
        const deviation = deviationOf(coefficients.map((_, n) => Number(n === terms.length)))
        found.hasPedestal = coefficients[terms.length] > SIGMAS * deviation
      }
    }
    scan.setBackground((this.counts = expectedOf(found, data, this.known)))
  }

  async close(): Promise<void> {
    await this.transport?.close()
    this.tails = this.transport = undefined
  }
}
