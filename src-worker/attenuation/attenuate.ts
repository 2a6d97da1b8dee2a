import { ALL_VIEWS, type Backend, type Subset } from '../projection/backend'
import { formula, type ImageField, type LorField } from '../projection/field'

/** Keeps exp(-s) a normal float32 above zero, where zero would mean "undetermined". */
const MAX_LINE_INTEGRAL = 60

/** factors = exp(-B mu). `lineIntegrals` keeps B mu, and so the values of the views outside the subset. */
export function attenuate(
  backend: Backend,
  muPerMm: ImageField,
  { lineIntegrals, factors }: { lineIntegrals: LorField; factors: LorField },
  subset: Subset = ALL_VIEWS,
): void {
  backend.project(muPerMm, lineIntegrals, subset)
  backend.assign(factors, formula`exp(-min(${lineIntegrals}, ${MAX_LINE_INTEGRAL}))`)
}

/** s = B mu, for a map in 1/cm. */
export async function lineIntegrals(backend: Backend, muPerCm: Float32Array): Promise<Float32Array> {
  const [muPerMm, integrals] = [backend.image(muPerCm.map((mu) => mu / 10)), backend.lors()]
  backend.project(muPerMm, integrals)
  const sinogram = await backend.read(integrals)
  backend.release(muPerMm, integrals)
  return sinogram
}
