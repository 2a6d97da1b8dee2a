import { NIFTI1 } from 'nifti-reader-js'
import { createWriteStream } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { PassThrough } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { promisify } from 'node:util'
import { createGzip, gzip } from 'node:zlib'
import { dot, type Grid, vec3, type Volume, voxelCount } from '../../../src-shared/scan/volume'
import { formatShape } from '../../../src-shared/text'
import { bytesOf } from '../bytes/numbers'
import { cross, flipXY, quaternionOf } from '../orientation'

const DATA_OFFSET_BYTES = 352
const MAX_SIZE = 32767

/** NIfTI-1 in float32, with the same RAS affine as sform and qform. Compressed if the path ends in .gz. */
export async function writeNifti(
  path: string,
  { grid, values }: Volume,
  description = '',
  positioned = true,
): Promise<void> {
  if (values.length !== voxelCount(grid) || Math.max(...grid.size) > MAX_SIZE) {
    throw new RangeError(`${values.length} values cannot be written as a NIfTI image of ${formatShape(grid.size)}`)
  }
  const bytes = Buffer.concat([headerBytes(grid, description, positioned), bytesOf(values)])
  await writeFile(path, /\.gz$/i.test(path) ? await promisify(gzip)(bytes) : bytes)
}

/** The same with a fourth axis, a frame at a time. */
export async function writeNiftiFrames(
  path: string,
  { grid, count, frames }: { grid: Grid; count: number; frames: AsyncIterable<Float32Array> | Iterable<Float32Array> },
  description = '',
): Promise<void> {
  async function* bytes(): AsyncGenerator<Uint8Array> {
    yield headerBytes(grid, description, true, count)
    for await (const values of frames) yield bytesOf(values)
  }
  await pipeline(bytes, /\.gz$/i.test(path) ? createGzip() : new PassThrough(), createWriteStream(path))
}

function headerBytes(
  { size, spacingMm, originMm, axes }: Grid,
  description: string,
  positioned: boolean,
  frames?: number,
): Uint8Array {
  const [x, y, z] = axes.map(flipXY)
  const origin = flipXY(originMm)
  // A quaternion holds a rotation only: qfac = -1 mirrors the third axis of a left-handed grid.
  const qfac = dot(cross(x, y), z) < 0 ? -1 : 1
  const [, b, c, d] = quaternionOf([x, y, vec3((i) => qfac * z[i])])
  const rows = [0, 1, 2].map((i) => [x[i] * spacingMm[0], y[i] * spacingMm[1], z[i] * spacingMm[2], origin[i]])
  const formCode = positioned ? NIFTI1.XFORM_SCANNER_ANAT : NIFTI1.XFORM_UNKNOWN
  const header = Object.assign(new NIFTI1(), {
    littleEndian: true,
    magic: 'n+1',
    dims: [frames ? 4 : 3, ...size, frames ?? 1, 1, 1, 1],
    pixDims: [qfac, ...spacingMm, 1, 1, 1, 1],
    datatypeCode: NIFTI1.TYPE_FLOAT32,
    numBitsPerVoxel: 32,
    vox_offset: DATA_OFFSET_BYTES,
    xyzt_units: NIFTI1.UNITS_MM | (frames ? NIFTI1.UNITS_SEC : 0),
    description: description.replace(/[^ -~]/g, '?').slice(0, 79),
    qform_code: formCode,
    sform_code: formCode,
    quatern_b: b,
    quatern_c: c,
    quatern_d: d,
    qoffset_x: origin[0],
    qoffset_y: origin[1],
    qoffset_z: origin[2],
    affine: [...rows, [0, 0, 0, 1]],
  } satisfies Partial<NIFTI1>)
  return new Uint8Array(header.toArrayBuffer(), 0, DATA_OFFSET_BYTES)
}
