// The skin's step in the joint fit. Where its uptake is weak the activity puts it too far in, and the attenuation corrects that.
import { formula } from '../../projection/field'
import { depthIn, type JointFit, type Unknown } from './body-fields'
import { FAT_PER_MM } from './tissue'

/** The shift is smooth over this much of the surface. */
const SMOOTH_MM = 10
const MOST_MM = 10
/** Of the penalty on the shift itself. */
const STRENGTH = 3
const SHELL_MM = 3.5
const STEP = 0.7
/** Each pass smooths the shift by this share, or its steps would add up to a rough one. */
const RELAXATION = 0.3

export function skinUnknown(fit: JointFit): Unknown {
  const { backend, image, smooth, body, ahead } = fit
  const { shiftMm } = body
  const strength = STRENGTH * fit.dispersion
  // How the map changes with a mm of shift.
  const depth = formula`${depthIn(body)} / ${SHELL_MM}`
  const bell = formula`${FAT_PER_MM / (SHELL_MM * Math.sqrt(2 * Math.PI))} * exp(-0.5 * ${depth} * ${depth})`
  const [shell, next] = [image(bell), image()]
  const curvature = smooth(image(), formula`(${fit.curvatureOf(shell)} + ${strength}) * ${shell}`, SMOOTH_MM)
  const isNear = formula`${smooth(image(), formula`${shell}`, SMOOTH_MM)} > 1e-8`
  return {
    prepare() {
      backend.assign(shell, bell)
      fit.localMean(next, shiftMm, formula`${shell}`, SMOOTH_MM)
      backend.assign(next, formula`select(0.0, ${RELAXATION} * (${next} - ${shiftMm}), ${isNear})`)
      for (const values of [shiftMm, ahead.shiftMm]) backend.assign(values, formula`${values} + ${next}`)
    },
    step(slope, momentum) {
      smooth(next, formula`(${slope} - ${strength} * ${ahead.shiftMm}) * ${shell}`, SMOOTH_MM)
      const moved = formula`max(${-MOST_MM}, min(${MOST_MM}, ${ahead.shiftMm} + quotient(${STEP} * ${next}, ${curvature})))`
      backend.assign(next, formula`select(${shiftMm}, ${moved}, ${isNear})`)
      backend.assign(ahead.shiftMm, formula`${next} + ${momentum} * (${next} - ${shiftMm})`)
      backend.assign(shiftMm, formula`${next}`)
    },
  }
}
