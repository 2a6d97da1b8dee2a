import { NIFTI1, NIFTI2 } from 'nifti-reader-js'
import { InputError } from '../../../src-shared/errors'
import { ofOneImage } from '../../../src-shared/scan/dosing'
import { findFile, readHead } from '../bytes/files'
import { gunzipHead, isGzip } from '../bytes/gzip'
import { denseImages } from '../dense-image'
import type { Handler, NumberEncoding, NumberType } from '../types'
import { latticeOf } from './lattice'
import { readSidecar } from './sidecar'

type Header = NIFTI1 | NIFTI2

const NUMBER_TYPES: Record<number, NumberType | undefined> = {
  2: 'uint8',
  4: 'int16',
  8: 'int32',
  16: 'float32',
  64: 'float64',
  256: 'int8',
  512: 'uint16',
  768: 'uint32',
  1024: 'int64',
  1280: 'uint64',
}
const NIFTI1_BYTES = 348
const NIFTI2_BYTES = 540
/** Where Analyze has other things in place of NIfTI's units, and of its qform and sform. */
const [UNITS_AT, FORMS_AT] = [123, 252]

type Kind = 'NIfTI-1' | 'NIfTI-2' | 'Analyze'

export const niftiHandler: Handler = (source) => {
  const { path } = source
  const head = isGzip(source.head) ? gunzipHead(source) : source.head
  const found = kindOf(path, head)
  if (!found) return undefined
  const { kind, isPair } = found
  const header = parseHeader(path, head, kind)
  const sizes = header.dims.slice(1, header.dims[0] + 1)
  if (header.dims[0] < 1 || header.dims[0] > 7 || sizes.some((size) => !(size >= 1)))
    throw damaged(path, `its dimensions are ${header.dims.join(', ')}`)
  const dataPath = isPair ? dataFileOf(path) : path
  // Some writers leave the offset 0. The data then follows the header and its four extension bytes.
  const offsetBytes = Math.max(header.vox_offset, isPair ? 0 : (kind === 'NIfTI-2' ? NIFTI2_BYTES : NIFTI1_BYTES) + 4)
  if (!Number.isSafeInteger(offsetBytes)) throw damaged(path, `its data offset is ${header.vox_offset}`)
  const warnings: string[] = []
  const lattice = latticeOf(path, header, warnings)
  if (!lattice.originMm) {
    const cause = kind === 'Analyze' ? 'is an Analyze image' : 'has neither an sform nor a qform'
    warnings.push(`${path} ${cause}, so its position and axes are unknown.`)
  }
  // NIfTI has no field for the units of values: we put them in the description.
  const { files, units, dosing } = readSidecar(path, /^units: ([ -~]+)/.exec(header.description)?.[1], warnings)
  const images = denseImages({
    path,
    format: kind,
    warnings,
    units,
    sizes,
    keys: ['its affine or pixdim', 'its affine'],
    encoding: encodingOf(path, header),
    ...lattice,
    dataPath,
    offsetBytes,
    packedAt: (isPair ? /\.gz$/i.test(dataPath) && isGzip(readHead(dataPath, 2)) : head !== source.head)
      ? 0
      : undefined,
  })
  const times = dosing?.frames?.length === images.length ? dosing.frames : undefined
  if (dosing?.frames && !times)
    warnings.push(
      `The sidecar of ${path} has the times of ${dosing.frames.length} frames, and the image has ${images.length}. They are not used.`,
    )
  return images.map((image, n) => ({
    ...image,
    warnings: [...warnings],
    dosing: times ? dosing : dosing && ofOneImage(dosing),
    time: times?.[n],
    files: [...image.files, ...files],
  }))
}

function damaged(path: string, cause: string): InputError {
  return new InputError(`${path} has a damaged NIfTI header: ${cause}. Export the image again.`)
}

function kindOf(path: string, head: Buffer): { kind: Kind; isPair: boolean } | undefined {
  const [first, second] = [head.toString('latin1', 344, 347), head.toString('latin1', 4, 7)]
  if (/^n[+i]1$/.test(first)) return { kind: 'NIfTI-1', isPair: first === 'ni1' }
  if (/^n[+i]2$/.test(second)) return { kind: 'NIfTI-2', isPair: second === 'ni2' }
  const statesLength = head.length >= NIFTI1_BYTES && [head.readInt32LE(), head.readInt32BE()].includes(NIFTI1_BYTES)
  return statesLength && /\.hdr(\.gz)?$/i.test(path) ? { kind: 'Analyze', isPair: true } : undefined
}

function dataFileOf(path: string): string {
  const name = `${path.replace(/\.[^./\\]*(\.gz)?$/i, '')}.img`
  const found = findFile(name) ?? findFile(`${name}.gz`)
  if (!found)
    throw new InputError(`${path} is the header of a .hdr and .img pair, but ${name} does not exist. Copy it too.`)
  return found
}

function parseHeader(path: string, head: Buffer, kind: Kind): Header {
  // The copy has no extensions for the library to follow: only zeros come after the header.
  const bytes = new Uint8Array(NIFTI2_BYTES + 4)
  bytes.set(head.subarray(0, kind === 'NIfTI-2' ? NIFTI2_BYTES : NIFTI1_BYTES))
  if (kind === 'Analyze') bytes.fill(0, UNITS_AT, UNITS_AT + 1).fill(0, FORMS_AT)
  const header = kind === 'NIfTI-2' ? new NIFTI2() : new NIFTI1()
  try {
    header.readHeader(bytes.buffer)
    // The library reads the sform only where the qform's code is no higher.
    const { qform_code, sform_code } = header
    if (kind === 'NIfTI-1' && sform_code > 0) header.readHeader(bytes.fill(0, FORMS_AT, FORMS_AT + 2).buffer)
    return Object.assign(header, { qform_code })
  } catch {
    throw damaged(path, 'its stated length is wrong')
  }
}

function encodingOf(path: string, { datatypeCode, littleEndian, scl_slope, scl_inter }: Header): NumberEncoding {
  const numberType = NUMBER_TYPES[datatypeCode]
  if (!numberType) {
    throw new InputError(`${path} holds NIfTI data type ${datatypeCode}, not real numbers. Save it as float32.`)
  }
  // A slope of 0 or NaN means that the values are not scaled.
  if (!Number.isFinite(scl_slope) || scl_slope === 0) return { numberType, littleEndian }
  return { numberType, littleEndian, scale: scl_slope, intercept: Number.isFinite(scl_inter) ? scl_inter : 0 }
}
