// One acquisition's part of the objective, and its slopes in the activity and in the map.
import { addTo } from '../../src-shared/scan/volume'
import type { Pass, Subset } from '../projection/backend'
import { formula, type ImageField, type LorField, single } from '../projection/field'
import { type Scope, withScope } from '../projection/scope'
import type { CoarseScan } from './coarse-scan'

type Gradient = NonNullable<Pass['gradient']>

/** All images are on its own backend. */
class Term {
  private readonly totals: NonNullable<Pass['totals']>
  private readonly factors: LorField
  private readonly moved: LorField
  /** The counts that a LOR knows its attenuation by, and their change with its line integral of the activity. */
  private readonly weights: LorField
  private readonly shares: LorField

  constructor(
    private readonly scan: CoarseScan,
    readonly scope: Scope,
  ) {
    this.totals = { unattenuated: scope.lors(), trues: scope.lors() }
    ;[this.factors, this.moved, this.weights, this.shares] = Array.from({ length: 4 }, () => scope.lors())
  }

  attenuate(muPerMm: ImageField, subset?: Subset): void {
    const { scan, factors, moved } = this
    scan.backend.project(muPerMm, moved, subset)
    scan.backend.assign(factors, scan.attenuation(moved))
  }

  /** With a map, that sets the factors first. */
  walk(activity: ImageField, muPerMm?: ImageField, subset?: Subset, gradient?: Gradient): void {
    const { scan, factors } = this
    if (muPerMm) this.attenuate(muPerMm, subset)
    const totals = muPerMm && this.totals
    void scan.backend.pass({ activity, factors, rule: 'given', subset, gradient, totals, skipsFit: true })
  }

  /** After a walk through all views. */
  weigh(): void {
    const { scan, scope, factors, totals, shares } = this
    const expected = formula`${totals.unattenuated} * ${factors}`
    const share = formula`quotient(${expected}, ${expected} + 2.0 * ${scope.lors(scan.backgroundPeaks)})`
    scan.backend.assign(this.weights, formula`${share} * ${expected}`)
    scan.backend.assign(shares, formula`${share} * ${scope.lors(scan.data.efficiency)} * ${scan.data.countsPerMm}`)
  }

  curvature(image: ImageField, target: ImageField): void {
    const { scan, moved } = this
    scan.backend.project(image, moved)
    scan.backend.assign(moved, single`${moved} * ${this.weights}`)
    scan.backend.backProject(moved, target)
  }

  slope(change: ImageField, subset: Subset, target: ImageField): void {
    const { scan, factors, totals, shares, moved } = this
    scan.backend.project(change, moved, subset)
    const expected = formula`${factors} * (${totals.unattenuated} + ${shares} * ${moved})`
    scan.backend.assign(moved, single`${subset.count} * (${expected} - ${totals.trues})`)
    scan.backend.backProject(moved, target, subset)
  }
}

/** The sum over acquisitions on one grid. Images are on the first one's backend, so a single one reads nothing back. */
export class Likelihood {
  private constructor(private readonly terms: Term[]) {}

  static with(scans: CoarseScan[], work: (likelihood: Likelihood, scope: Scope) => Promise<void>): Promise<void> {
    const opened = (terms: Term[], [scan, ...rest]: CoarseScan[]): Promise<void> =>
      scan
        ? withScope(scan.backend, (scope) => opened([...terms, new Term(scan, scope)], rest))
        : work(new Likelihood(terms), terms[0].scope)
    return opened([], scans)
  }

  private async summed(
    given: ImageField[],
    targets: ImageField[],
    work: (term: Term, given: ImageField[], targets: ImageField[]) => void,
  ): Promise<void> {
    const [first, ...others] = this.terms
    work(first, given, targets)
    if (others.length === 0) return
    const { backend } = first.scope
    const [inputs, sums] = await Promise.all(
      [given, targets].map((all) => Promise.all(all.map((each) => backend.read(each)))),
    )
    for (const term of others) {
      await withScope(term.scope.backend, async ({ backend, image }) => {
        const own = sums.map(() => image())
        work(
          term,
          inputs.map((values) => image(values)),
          own,
        )
        for (const [n, field] of own.entries()) addTo(sums[n], await backend.read(field))
      })
    }
    await withScope(backend, async ({ image }) =>
      targets.forEach((target, n) => backend.assign(target, formula`${image(sums[n])}`)),
    )
  }

  /** Fixes the weights of the LORs, which the curvature and the slope in the map need. */
  weigh(activity: ImageField, muPerMm: ImageField): Promise<void> {
    return this.summed([activity, muPerMm], [], (term, [x, mu]) => (term.walk(x, mu), term.weigh()))
  }

  /** For the gradients that are given no map. */
  attenuate(muPerMm: ImageField): Promise<void> {
    return this.summed([muPerMm], [], (term, [mu]) => term.attenuate(mu))
  }

  /** The two halves of the EM step. */
  gradient(
    activity: ImageField,
    muPerMm: ImageField | undefined,
    subset: Subset,
    { ratio, sensitivity }: Gradient,
  ): Promise<void> {
    return this.summed(
      muPerMm ? [activity, muPerMm] : [activity],
      [ratio, sensitivity],
      (term, [x, mu], [ratio, sensitivity]) => term.walk(x, mu, subset, { ratio, sensitivity }),
    )
  }

  /** The curvature in the map, times an image. */
  curvature(image: ImageField, target: ImageField): Promise<void> {
    return this.summed([image], [target], (term, [given], [own]) => term.curvature(given, own))
  }

  /** The slope in the map, once the activity has changed since its gradient. If both took up all of the misfit, they would swing. */
  slope(change: ImageField, subset: Subset, target: ImageField): Promise<void> {
    return this.summed([change], [target], (term, [given], [own]) => term.slope(given, subset, own))
  }
}
