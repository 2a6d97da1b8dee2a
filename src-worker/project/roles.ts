import { KINETIC_UNITS } from '../../src-shared/measure/kinetics'
import { termOf } from '../../src-shared/project/companions'
import type { Description } from '../../src-shared/project/description'
import type { Role } from '../../src-shared/project/project'

/** An array with another term's name may as well be an image. */
const ARRAY_TERMS: Role[] = ['delayeds', 'randoms', 'background', 'efficiency']
/** These look like data, but are no term of the model. */
const BY_PRODUCT = /unatten|(^|[^a-z])acf([^a-z]|$)/i
const FACTORS = /mult|norm|atten|acf/i
const MU = /(^|[^a-z])(u|mu)(map|[^a-z]|$)|atten/i
export const PER_LENGTH = /^(1 ?\/ ?[cm]m|[cm]m ?\^? ?-1|per [cm]m)$/i
const LABELS = /seg|label|organ|atlas|voi|regions/i
/** Segmentation tools write these, under any name. A digital phantom has such values too. */
const [SEGMENTED, ACTIVITY] = [
  /NIfTI|NRRD|MetaImage/i,
  /(^|[^a-z])(pet|true|truth|fdg|suv|ref|image)([^a-z]|$)|activ|emiss|phantom|recon|reference/i,
]
/** An "attenuation-corrected" activity has such a name too, but not such values. */
const MAX_MU_PER_CM = 10

/** The likeliest use of a file, from its header, its values and, last, its name. The user can change it. */
export function guessRole(
  name: string,
  { kind, scanner, modality, min, max, shape, format, units, hasLabels, segments }: Description,
): Role {
  if (segments) return 'labels'
  const term = termOf({ label: name, format })
  if (term === 'hardware-mu' && kind !== 'sinogram' && (max ?? 0) <= MAX_MU_PER_CM) return term
  if (kind === 'sinogram') {
    if (/prompt/i.test(name)) return 'counts'
    if (term && term !== 'hardware-mu') return term
    return BY_PRODUCT.test(name) || (!scanner?.tof && (FACTORS.test(name) || (max ?? 0) <= 1)) ? 'other' : 'counts'
  }
  if (kind === 'array') {
    if (term && ARRAY_TERMS.includes(term)) return term
    if (/timing/i.test(name) && shape.length === 3 && shape[0] === 3) return 'timing'
    if (/sino/i.test(name)) return MU.test(name) ? 'attenuation-sinogram' : 'other'
    if (shape.length < 2 || shape.length > 3 || -(min ?? 0) >= (max ?? 0) / 2) return 'other'
  }
  if (PER_LENGTH.test(units ?? '')) return 'mu'
  if (Object.values<unknown>(KINETIC_UNITS).includes(units)) return 'other'
  // STIR gives every image the modality PT, an attenuation map too.
  if (modality && modality !== 'PT' && modality !== 'NM') return modality === 'CT' ? 'ct' : 'other'
  if (!modality && kind === 'image' && (min ?? 0) < -500 && (max ?? 0) < 32768) return 'ct'
  if (/mask|(^|[^a-z])roi/i.test(name)) return 'mask'
  if (hasLabels && !units && (LABELS.test(name) || (SEGMENTED.test(format) && !ACTIVITY.test(name)))) return 'labels'
  const hasFractions = Math.abs((max ?? 0) - 1) <= 0.5 && !ACTIVITY.test(name) && !MU.test(name)
  if (hasFractions && !units && LABELS.test(name)) return 'labels'
  return MU.test(name) && (max ?? 0) <= MAX_MU_PER_CM ? 'mu' : 'activity'
}
