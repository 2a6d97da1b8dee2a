import { FWHM_PER_SIGMA } from '../../src-shared/scan/geometry'
import type { Vec3 } from '../../src-shared/scan/volume'
import { vec3 } from '../../src-shared/scan/volume'
import { type Backend, type Pass, SUPPORT_MARGIN } from '../projection/backend'
import { added, formula, type ImageField, type LorField, type PlaneField, shifted, single } from '../projection/field'
import { gaussianTaps } from './gaussian'

/** A Gaussian in place, with `sigmas` in elements. Along the third axis it stays where `groups` is the same. */
export function blur<Values extends ImageField | LorField>(
  backend: Backend,
  values: Values,
  scratch: Values,
  sigmas: Vec3,
  { groups, within }: { groups?: PlaneField; within?: 'support' } = {},
): void {
  let [from, to] = [values, scratch]
  sigmas.forEach((sigma, axis) => {
    if (sigma < 0.1) return
    const terms = gaussianTaps(sigma, SUPPORT_MARGIN).flatMap((weight, step) =>
      (step === 0 ? [0] : [-step, step]).map((offset) => {
        const by = vec3((c) => (c === axis ? offset : 0))
        const neighbour = shifted(from, by)
        return formula`${weight} * ${groups && axis === 2 ? formula`select(${from}, ${neighbour}, ${shifted(groups, by)} == ${groups})` : neighbour}`
      }),
    )
    backend.assign(to, single`${added(terms)}`, within)
    ;[from, to] = [to, from]
  })
  if (from !== values) backend.assign(values, single`${from}`, within)
}

/** The same backend, whose passes see the activity through a Gaussian. */
export function withResolution(backend: Backend, fwhmMm: number): Backend {
  const { size, spacingMm } = backend.system.grid
  // To six digits, with which stored results can be repeated byte for byte.
  const sigmaMm = fwhmMm / Number(FWHM_PER_SIGMA.toPrecision(6))
  const sigmas = vec3((axis) => (size[axis] > 1 ? sigmaMm / spacingMm[axis] : 0))
  const [blurred, scratch] = [backend.image(), backend.image()]
  const pass: Backend['pass'] = (given: Pass) => {
    backend.assign(blurred, formula`${given.activity}`)
    blur(backend, blurred, scratch, sigmas)
    const fit = backend.pass({ ...given, activity: blurred, within: undefined })
    for (const half of Object.values(given.gradient ?? {})) blur(backend, half, scratch, sigmas)
    return fit
  }
  return new Proxy(backend, {
    get(target, name: keyof Backend) {
      const value = name === 'pass' ? pass : target[name]
      return typeof value === 'function' ? value.bind(target) : value
    },
  })
}
