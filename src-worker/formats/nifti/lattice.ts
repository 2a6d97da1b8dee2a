// A NIfTI header gives its voxels three times: as sform, as qform and as pixdim. They need not agree.
import { NIFTI1, type NIFTI2 } from 'nifti-reader-js'
import { dot, LPS_AXES, vec3, type Vec3 } from '../../../src-shared/scan/volume'
import { formatNumber } from '../../../src-shared/text'
import type { Lattice } from '../dense-image'
import { cross, flipXY } from '../orientation'

const MM_PER_UNIT: Record<number, number | undefined> = { [NIFTI1.UNITS_METER]: 1000, [NIFTI1.UNITS_MICRON]: 0.001 }

const handedness = ({ stepsMm: [x, y, z] }: Lattice): number => Math.sign(dot(cross(x, y), z))
const scaled = (steps: readonly Vec3[], by: Vec3): Vec3[] => steps.map((step, axis) => vec3((c) => step[c] * by[axis]))

/** The sform comes first, as in nibabel. */
export function latticeOf(path: string, header: NIFTI1 | NIFTI2, warnings: string[]): Lattice {
  const mmPerUnit = MM_PER_UNIT[header.xyzt_units & NIFTI1.SPATIAL_UNITS_MASK] ?? 1
  function fromAffine(affine: number[][]): Lattice {
    const [x, y, z, originMm] = [0, 1, 2, 3].map((column) => flipXY(vec3((row) => affine[row][column] * mmPerUnit)))
    return { stepsMm: [x, y, z], originMm }
  }
  const pixelMm = vec3((axis) => Math.abs(header.pixDims[axis + 1]) * mmPerUnit)
  const qform = header.qform_code > 0 ? fromAffine(header.getQformMat()) : undefined
  if (header.sform_code <= 0)
    return (
      qform ?? {
        stepsMm: scaled(
          LPS_AXES,
          vec3((axis) => pixelMm[axis] || 1),
        ),
      }
    )

  const sform = fromAffine(header.affine)
  if (qform && handedness(qform) === -handedness(sform))
    warnings.push(`${path} has an sform and a qform that mirror each other. The sform is used: check left and right.`)
  const sformMm = vec3((axis) => Math.hypot(...sform.stepsMm[axis]))
  const isUnit = (sizes: Vec3): boolean => sizes.every((mm) => Math.abs(mm / mmPerUnit - 1) < 1e-3)
  const agree = pixelMm.every(
    (mm, axis) => !(Math.abs(mm / sformMm[axis] - 1) > 0.01) || mm === 0 || axis >= header.dims[0],
  )
  // A writer that sets the sform alone leaves pixdim at 1.
  if (agree || (!qform && isUnit(pixelMm))) return sform
  const text = (sizes: Vec3): string => sizes.map((mm) => formatNumber(mm)).join(' x ')
  // An sform of unit steps holds only the directions.
  const usesPixdim = isUnit(sformMm)
  warnings.push(
    `${path} has voxels of ${text(sformMm)} mm by its sform, but of ${text(pixelMm)} mm by its pixdim. ` +
      `The ${!usesPixdim ? 'sform' : qform ? 'qform' : 'pixdim'} is used.`,
  )
  if (usesPixdim && qform) return qform
  return usesPixdim
    ? {
        ...sform,
        stepsMm: scaled(
          sform.stepsMm,
          vec3((axis) => pixelMm[axis] / mmPerUnit || 1),
        ),
      }
    : sform
}
