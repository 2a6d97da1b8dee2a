import type { ScannerGrid } from '../../src-shared/scan/placement'
import { share } from '../crew/crew'
import { asShared } from '../crew/shared-memory'
import { task } from '../crew/task'
import { mapped } from '../imaging/loops'
import type { Backend } from '../projection/backend'
import { formula, type ImageField, type LorField, single } from '../projection/field'
import { withScope } from '../projection/scope'
import { orderedSubsets } from '../projection/subsets'
import { fitMap, WATER_PER_MM, weightOf } from './fit-map'
import { besideBody, bodyOf } from './outline'

/**
 * A LOR counts in full from this share of the typical LOR's counts. Below it s is mostly noise and model error, and
 * the weight falls with the square of the counts.
 */
const FULL_WEIGHT_SHARE = 0.3
const VIEWS_PER_SUBSET = 12
const START_POWER = 8

const takingLogs = task('attenuation sinogram', (factors: Float32Array, { runs }) => {
  for (const [from, to] of runs(factors.length))
    for (let lor = from; lor < to; lor++) factors[lor] = factors[lor] > 0 ? 0 - Math.log(factors[lor]) : NaN
})

/** s = -ln f, and NaN where f = 0 marks it as undetermined. It uses the factors up. */
export function attenuationSinogram(factors: Float32Array): Float32Array {
  const sinogram = asShared(factors)
  share(takingLogs, sinogram)
  return sinogram
}

/** Of the typical line integral of the activity. */
const SILENT = 0.02

/** The factors, with 0 on LORs that miss the activity: those hold only background, which says nothing of their s. */
export function withoutSilent(backend: Backend, factors: LorField, activity: ImageField): Promise<Float32Array> {
  return withScope(backend, ({ lors, slices }) => {
    const [integrals, sum, count] = [lors(), slices(), slices()]
    backend.project(activity, integrals)
    backend.sum(sum, formula`${integrals}`, 'all', 'support')
    backend.sum(count, formula`select(0.0, 1.0, ${integrals} > ${sum} / ${4 * integrals.length})`, 'all', 'support')
    backend.assign(integrals, single`select(${factors}, 0.0, ${integrals} < quotient(${SILENT} * ${sum}, ${count}))`)
    return backend.read(integrals)
  })
}

/**
 * The attenuation map in 1/mm, by EM inversion of s on the LORs where it is determined:
 *
 *     mu *= B'(w s / B mu) / B'(w)
 *
 * Yields after each pass. `counts` is each LOR's sum over its TOF bins, from which the weights w follow.
 */
export function* invertSinogram(backend: Backend, factors: LorField, counts: Float32Array): Generator<ImageField> {
  const [weights, weighted, ratios] = [backend.lors(counts), backend.lors(), backend.lors()]
  const [muPerMm, numerator, denominator] = [backend.image(), backend.image(), backend.image()]
  const [sum, squares] = [backend.slices(), backend.slices()]
  try {
    backend.sum(sum, formula`${weights}`, 'all')
    backend.sum(squares, formula`${weights} * quotient(${weights}, ${sum})`, 'all')
    backend.assign(
      weights,
      formula`select(0.0, min(1.0, quotient(${weights}, ${FULL_WEIGHT_SHARE} * ${squares})), ${factors} > 0.0)`,
    )
    backend.assign(weights, formula`${weights} * ${weights}`)
    backend.assign(weighted, formula`${weights} * max(0.0, -log(max(${factors}, 1e-30)))`)

    // LORs that miss the body are undetermined, so the data does not say that there is air along them. The start does:
    // it falls off with the share of a voxel's LORs that have counts, and EM hardly moves what the data leaves open.
    backend.assign(ratios, formula`1.0`)
    backend.backProject(ratios, denominator)
    backend.backProject(weights, numerator)
    backend.assign(muPerMm, formula`exp(${START_POWER} * log(max(quotient(${numerator}, ${denominator}), 1e-3)))`)

    const views = backend.system.geometry.viewAnglesRad.length
    const subsets = orderedSubsets(Math.max(1, Math.min(8, Math.floor(views / VIEWS_PER_SUBSET))))
    for (;;) {
      for (const subset of subsets) {
        backend.project(muPerMm, ratios, subset)
        backend.assign(ratios, formula`quotient(${weighted}, ${ratios})`)
        backend.backProject(ratios, numerator, subset)
        backend.backProject(weights, denominator, subset)
        backend.assign(muPerMm, formula`${muPerMm} * quotient(${numerator}, ${denominator})`)
      }
      yield muPerMm
    }
  } finally {
    backend.release(weights, weighted, ratios, muPerMm, numerator, denominator, sum, squares)
  }
}

/** 1 in a map's body, and below and above it. */
function withCouchRoom(map: Float32Array, grid: ScannerGrid): Uint8Array {
  const body = new Uint8Array(mapped(map, (mu) => Number(mu > 0)))
  const [below, above] = [besideBody(body, grid, 1), besideBody(body, grid, -1)]
  return body.map((inside, voxel) => inside | below[voxel] | above[voxel])
}

/**
 * The regularised map in 1/mm. s is fitted inside the body that the activity shows and where a couch could be, or else
 * as a smooth change of a prior map's map.
 */
export function* regularisedMap(
  backend: Backend,
  factors: LorField,
  counts: Float32Array,
  activity: Float32Array,
  strength: number,
  priorPerMm?: Float32Array,
): Generator<ImageField> {
  const { grid } = backend.system
  const start = priorPerMm ?? Float32Array.from(bodyOf(activity, grid), (inside) => WATER_PER_MM * inside)
  const muPerMm = backend.image(start)
  const allowed = backend.image(priorPerMm ? undefined : withCouchRoom(start, grid))
  if (priorPerMm) backend.assign(allowed, formula`select(0.0, 1.0, ${muPerMm} > 0.0)`)
  const base = priorPerMm && backend.image(priorPerMm)
  const [weights, lineIntegrals] = [backend.lors(counts, 'support'), backend.lors()]
  try {
    backend.assign(weights, single`select(0.0, ${weightOf(weights, counts)}, ${factors} > 0.0)`, 'support')
    backend.assign(lineIntegrals, single`-log(max(${factors}, 1e-30))`, 'support')
    yield* fitMap(backend, muPerMm, { lineIntegrals, weights, allowed, strength, acrossSlices: true, base })
  } finally {
    backend.release(allowed, muPerMm, weights, lineIntegrals, ...(base ? [base] : []))
  }
}
