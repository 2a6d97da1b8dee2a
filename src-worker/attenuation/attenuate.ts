import { ALL_VIEWS, type Backend, type Subset, type System } from '../projection/backend'
import { formula, type Formula, type ImageField, type LorField } from '../projection/field'
import { type BackendChoice, withBackend } from '../projection/open-backend'
import { withScope } from '../projection/scope'

/** Keeps exp(-s) a normal float32 above zero, where zero would mean "undetermined". */
const MAX_LINE_INTEGRAL = 60

export const factorOf = (lineIntegrals: LorField): Formula => formula`exp(-min(${lineIntegrals}, ${MAX_LINE_INTEGRAL}))`

/** factors = exp(-B mu). `lineIntegrals` keeps B mu, and so the values of the views outside the subset. */
export function attenuate(
  backend: Backend,
  muPerMm: ImageField,
  { lineIntegrals, factors }: { lineIntegrals: LorField; factors: LorField },
  subset: Subset = ALL_VIEWS,
): void {
  backend.project(muPerMm, lineIntegrals, subset)
  backend.assign(factors, factorOf(lineIntegrals))
}

/** s = B mu, for a map in 1/mm. */
export function projected(backend: Backend, muPerMm: Float32Array): Promise<Float32Array> {
  return withScope(backend, ({ image, lors }) => {
    const integrals = lors()
    backend.project(image(muPerMm), integrals)
    return backend.read(integrals)
  })
}

export function integralsOf(muPerMm: Float32Array, system: System, choice: BackendChoice): Promise<Float32Array> {
  return withBackend(system, choice, (backend) => projected(backend, muPerMm))
}

/** The same for a map in 1/cm. */
export function lineIntegrals(backend: Backend, muPerCm: Float32Array): Promise<Float32Array> {
  const muPerMm = muPerCm.map((mu) => mu / 10)
  return projected(backend, muPerMm)
}
