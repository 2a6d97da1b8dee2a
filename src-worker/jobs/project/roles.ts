import type { Description } from '../../../src-shared/description'
import type { Role } from '../../../src-shared/project'

const BACKGROUND = /back|random|scatter|bkg/i
const EFFICIENCY = /effic|(^|[^a-z])eff([^a-z]|$)/i
const STIR_TERMS: [RegExp, Role][] = [
  [/additive/i, 'additive'],
  [/mult_factors/i, 'sirf-mult'],
  [/(^|[^a-z])mult([^a-z]|$)/i, 'stir-mult'],
  [/(^|[^a-z])norm([^a-z]|$)/i, 'norm'],
]
/** These look like data, but are no term of the model. */
const BY_PRODUCT = /unatten|(^|[^a-z])acf([^a-z]|$)/i
const FACTORS = /mult|norm|atten|acf/i
const MU = /(^|[^a-z])(u|mu)(map|[^a-z]|$)|atten/i
/** An "attenuation-corrected" activity has such a name too, but not such values. */
const MAX_MU_PER_CM = 10

/** The likeliest use of a file, from its header, its values and, last, its name. The user can change it. */
export function guessRole(name: string, { kind, scanner, modality, min, max, shape }: Description): Role {
  if (kind === 'sinogram') {
    if (/prompt/i.test(name)) return 'counts'
    if (BACKGROUND.test(name)) return 'background'
    if (EFFICIENCY.test(name)) return 'efficiency'
    const term = STIR_TERMS.find(([pattern]) => pattern.test(name))
    if (term) return term[1]
    return BY_PRODUCT.test(name) || (!scanner?.tof && (FACTORS.test(name) || (max ?? 0) <= 1)) ? 'other' : 'counts'
  }
  if (kind === 'array') {
    if (BACKGROUND.test(name)) return 'background'
    if (EFFICIENCY.test(name)) return 'efficiency'
    if (/sino/i.test(name)) return MU.test(name) ? 'attenuation-sinogram' : 'other'
    if (shape.length < 2 || shape.length > 3) return 'other'
  }
  // STIR gives every image the modality PT, an attenuation map too.
  if (modality && modality !== 'PT' && modality !== 'NM') return modality === 'CT' ? 'ct' : 'other'
  if (!modality && kind === 'image' && (min ?? 0) < -500 && (max ?? 0) < 32768) return 'ct'
  if (/mask|(^|[^a-z])roi/i.test(name)) return 'mask'
  return MU.test(name) && (max ?? 0) <= MAX_MU_PER_CM ? 'mu' : 'activity'
}
