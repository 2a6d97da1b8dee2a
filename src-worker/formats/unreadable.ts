import { InputError } from '../../src-shared/errors'
import { gunzipHead, isGzip } from './bytes/gzip'
import type { Source } from './types'

export const FORMATS =
  'Interfile (.hs, .hv), NumPy (.npy, .npz), MATLAB (.mat), NIfTI (.nii, .nii.gz), Analyze, MetaImage, NRRD, list-mode data or a folder of DICOM slices'

export const UNKNOWN_FORMAT = 'is in no known format'

/** What a file of each name must hold. */
const SIGNATURES: [name: RegExp, signature: string][] = [
  [/\.(hs|hv|h33)$/i, 'the line "!INTERFILE :="'],
  [/\.npy$/i, "NumPy's signature"],
  [/\.npz$/i, 'the signature of a zip archive'],
  [/\.mat$/i, 'the header of MATLAB 5 to 7.3 (for version 4, save it with -v7)'],
  [/\.nii(\.gz)?$/i, 'a NIfTI header'],
  [/\.mh[ad]$/i, 'the key "NDims" of MetaImage'],
  [/\.(nrrd|nhdr)$/i, 'the signature "NRRD"'],
  [/\.ptd$/i, 'the signature at the end of a .ptd'],
  [/\.root$/i, 'the signature of ROOT'],
  [/\.petsird$/i, 'the signature "yardl"'],
  [/\.(dcm|ima)$/i, 'the DICOM signature "DICM"'],
]

/** Formats that are only recognised: how a file starts, and the program that converts it. */
const OTHER_FORMATS: [start: RegExp, name: string, converter: string][] = [
  [/^MATRIX7/, 'the ECAT 7', '"medcon -f FILE -c nifti -n -qs" or dcm2niix, or a sinogram to Interfile with STIR'],
  [/^CDF[^\w\s]/, 'the MINC 1 or NetCDF', 'mnc2nii'],
  [/^# vtk DataFile/, "VTK's", '3D Slicer'],
  [/^#.*\n(#.*\n)*version /, "Concorde's (microPET, Inveon)", '"medcon -f FILE -c nifti -n -qs"'],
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
  if (holds('PK\x03\x04') || holds('ustar', 257)) return 'is an archive. Unpack it and give the file or folder inside.'
  const other = OTHER_FORMATS.find(([start]) => start.test(content.toString('latin1', 0, 512)))
  if (other) return `is in ${other[1]} format, which is not read. Convert it to NIfTI with ${other[2]}.`
  const signature = SIGNATURES.find(([name]) => name.test(path))?.[1]
  if (signature && (content === head || /\.gz$/i.test(path))) {
    return `lacks ${signature}: it is damaged, or in another format than its name says. Copy or export it again.`
  }
  if (content !== head) return 'is compressed with gzip, and only NIfTI is read that way. Unpack it first.'
  return (
    `${UNKNOWN_FORMAT}, and no Interfile header beside it names it. Give ${FORMATS}. ` +
    'Raw numbers need a JSON file of the same name (docs/arrays.md), which the window can write.'
  )
}
