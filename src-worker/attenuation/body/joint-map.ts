// Activity and map together, by likelihood. The map has three unknowns: the tissue, the place of the skin and the couch.
import { lorCount } from '../../../src-shared/scan/geometry'
import type { Subset } from '../../projection/backend'
import { formula, type ImageField } from '../../projection/field'
import { type Scope, withScope } from '../../projection/scope'
import type { Body } from './body'
import { fieldsOf, type JointFit, mapIn, smoothingIn } from './body-fields'
import { type CoarseScan, forEachView, stepped } from './coarse-scan'
import { couchUnknown } from './couch'
import { skinUnknown } from './skin-shift'
import { type Anchor, TissueModel } from './tissue'
import { tissueUnknown } from './tissue-step'

/** Activity further outside the outline would take up scatter. */
const SPILL_MM = 10
const MOST_MOMENTUM = 0.85
/** A body's line integrals are about this, so its activity goes with this power of its tissue. */
const TYPICAL_INTEGRAL = 2

/** The background in each LOR's fullest TOF bin. */
function peaksOf({ data: { geometry }, background }: CoarseScan): Float32Array {
  const views = geometry.viewAnglesRad.length
  const radials = geometry.radialOffsetsMm.length
  const bins = geometry.tof?.bins ?? 1
  const peaks = new Float32Array(lorCount(geometry))
  forEachView(geometry, background, (values, _, view) => {
    for (let row = 0, at = 0; at < values.length; row++) {
      let peak = 0
      for (const end = at + bins; at < end; at++) if (values[at] > peak) peak = values[at]
      peaks[(Math.floor(row / radials) * views + view) * radials + (row % radials)] = peak
    }
  })
  return peaks
}

/** Nothing is read back within a pass. */
async function fitIn(scope: Scope, scan: CoarseScan, start: Body, anchor: Anchor, passes: number): Promise<void> {
  const { backend, image, lors } = scope
  const { efficiency, countsPerMm, dispersion } = scan.data
  const [body, ahead] = [fieldsOf(scope, start), fieldsOf(scope, start)]
  const { activity, outlineMm, tissue, shiftMm, couch } = body
  const [gradient, totals] = [
    { ratio: image(), sensitivity: image() },
    { unattenuated: lors(), trues: lors() },
  ]
  const { unattenuated, trues } = totals
  const [map, change, slope, integrals, factors, moved] = [image(), image(), image(), lors(), lors(), lors()]
  function attenuate(subset?: Subset): void {
    backend.assign(map, mapIn(ahead, scan.grid))
    backend.project(map, integrals, subset)
    backend.assign(factors, scan.attenuation(integrals))
  }

  // What each LOR knows of its attenuation, and how a change of its projected activity counts against that.
  backend.assign(activity, formula`select(${activity}, 0.0, ${outlineMm} < ${-SPILL_MM})`)
  attenuate()
  void backend.pass({ activity, factors, rule: 'given', totals, skipsFit: true })
  const expected = formula`${unattenuated} * ${factors}`
  const share = formula`quotient(${expected}, ${expected} + 2.0 * ${lors(peaksOf(scan))})`
  const weights = lors(formula`${share} * ${expected}`)
  const shares = lors(formula`${share} * ${lors(efficiency)} * ${countsPerMm}`)
  function curvatureOf(values: ImageField): ImageField {
    const curvature = image()
    backend.project(values, moved)
    backend.assign(moved, formula`${moved} * ${weights}`)
    backend.backProject(moved, curvature)
    return curvature
  }

  const fit: JointFit = { ...scope, ...smoothingIn(scope), body, ahead, dispersion, curvatureOf }
  const model = new TissueModel(fit, body, anchor)
  const unknowns = [await tissueUnknown(fit, model), skinUnknown(fit), ...(couch ? [couchUnknown(fit, start)] : [])]
  for (let pass = 0, step = 0; pass < passes; pass++) {
    await model.update()
    for (const unknown of unknowns) unknown.prepare?.()
    for (const subset of scan.subsets) {
      attenuate(subset)
      void backend.pass({ activity, factors, rule: 'given', subset, gradient, totals, skipsFit: true })
      // The activity takes up a part of the misfit. If the map took it up as well, the two would swing.
      backend.assign(change, formula`${stepped(activity, gradient)} - ${activity}`)
      backend.assign(activity, stepped(activity, gradient))
      backend.project(change, moved, subset)
      backend.assign(
        moved,
        formula`${subset.count} * (${factors} * (${unattenuated} + ${shares} * ${moved}) - ${trues})`,
      )
      backend.backProject(moved, slope, subset)
      backend.assign(moved, formula`0.0`)
      const momentum = Math.min(MOST_MOMENTUM, step / (step++ + 3))
      for (const unknown of unknowns) unknown.step(slope, momentum)
    }
    const gains = await model.gains()
    const [gain, growth] = [gains, gains.map((each) => Math.exp(TYPICAL_INTEGRAL * (each - 1)))].map(scope.slices)
    for (const values of [tissue, ahead.tissue]) backend.assign(values, formula`${values} * ${gain}`)
    backend.assign(activity, formula`${activity} * ${growth}`)
  }
  ;[start.activity, start.tissue, start.shiftMm] = await Promise.all(
    [activity, tissue, shiftMm].map((field) => backend.read(field)),
  )
  if (couch) start.couch = (await backend.read(couch)).slice(0, start.couch?.length)
}

export function fitJointly(scan: CoarseScan, body: Body, anchor: Anchor, passes: number): Promise<void> {
  return withScope(scan.backend, (scope) => fitIn(scope, scan, body, anchor, passes))
}
