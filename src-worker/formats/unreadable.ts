import { InputError } from '../../src-shared/errors'
import { gunzipHead, isGzip } from './gzip'
import type { Source } from './types'

export const FORMATS = 'STIR Interfile (.hs, .hv), NumPy (.npy), NIfTI (.nii, .nii.gz) or a folder of DICOM slices'

/** What a file of each name must hold. */
const SIGNATURES: [name: RegExp, signature: string][] = [
  [/\.(hs|hv)$/i, 'the line "!INTERFILE :="'],
  [/\.npy$/i, "NumPy's signature"],
  [/\.nii(\.gz)?$/i, 'a NIfTI header'],
  [/\.(dcm|ima)$/i, 'the DICOM signature "DICM"'],
]

/** The error for a file that no handler takes. It names the format where the file shows one. */
export function unreadableError(source: Source): InputError {
  return new InputError(`${source.path} ${causeOf(source)}`)
}

function causeOf(source: Source): string {
  const { path, head } = source
  if (head.length === 0) return 'is empty. Was the copy cut short?'
  const content = isGzip(head) ? gunzipHead(source) : head
  const holds = (text: string, at = 0): boolean => content.toString('latin1', at, at + text.length) === text
  if (holds('MATLAB') || /\.mat$/i.test(path)) {
    return 'is a MATLAB file, which is not read. Load it with scipy.io.loadmat and save the array with numpy.save.'
  }
  if (/\.npz$/i.test(path)) return 'is a NumPy archive, which is not read. Unzip it and give one of its .npy files.'
  if (holds('PK\x03\x04') || holds('ustar', 257)) return 'is an archive. Unpack it and give the file or folder inside.'
  if (holds('ni1', 344) || holds('ni2', 4) || /\.img(\.gz)?$/i.test(path)) {
    return 'is part of a .hdr and .img pair, which is not read. Save the image as one .nii file.'
  }
  const signature = SIGNATURES.find(([name]) => name.test(path))?.[1]
  if (signature && (content === head || /\.gz$/i.test(path))) {
    return `lacks ${signature}: it is damaged, or in another format than its name says. Copy or export it again.`
  }
  if (content !== head) return 'is compressed with gzip, and only NIfTI is read that way. Unpack it first.'
  return `is in no known format, and no Interfile header beside it names it. Give ${FORMATS}.`
}
