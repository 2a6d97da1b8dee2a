import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { dot, type Grid, positionOf } from '../../../src-shared/scan/volume'
import { formatShape } from '../../../src-shared/text'
import { cross } from '../orientation'
import { newUid, PET_IMAGE_STORAGE, seriesAttributes, type SeriesOptions } from './write-attributes'
import { frameAttributes } from './write-dosing'
import { decimal, quantise } from './write-pixels'

const EXPLICIT_LITTLE_ENDIAN = '1.2.840.10008.1.2.1'
const IMPLEMENTATION_UID = '2.25.170384625910473829156402837465019283746'
const MAX_SIZE = 65535

export const isSliceName = (name: string): boolean => /^slice-\d{5,}\.dcm$/.test(name)

/** Takes finite values, and their frame in a dynamic series. */
export type DicomWriter = (values: Float32Array, frame?: number) => Promise<void>

/** For a PET series with one file per slice, in a folder that exists. */
export async function dicomWriter(
  folder: string,
  { grid, isSigned: signed }: { grid: Grid; isSigned: boolean },
  options: SeriesOptions = {},
): Promise<DicomWriter> {
  const frames = options.dosing?.frames
  if (Math.max(...grid.size, grid.size[2] * (frames?.length ?? 1)) > MAX_SIZE) {
    throw new InputError(
      `An image of ${formatShape([...grid.size, ...(frames ? [frames.length] : [])])} is too large for DICOM. Write ${frames ? 'NIfTI' : '.npy'} instead.`,
    )
  }
  const shared = seriesAttributes(grid, signed, options)
  // Its dictionary is large, and no other job needs it.
  const { DicomDict, DicomMetaDictionary } = (await import('dcmjs')).default.data
  const [columns, rows, slices] = grid.size
  // The standard numbers PET slices along the cross product of a row's and a column's direction.
  const normal = cross(grid.axes[0], grid.axes[1])
  const isReversed = dot(normal, grid.axes[2]) < 0

  return async (values, frame = 0) => {
    const timed = frames && frameAttributes(frames[frame], String(shared.SeriesDate), options.dosing?.halfLifeS)
    for (let slice = 0; slice < slices; slice++) {
      const [z, number] = [isReversed ? slices - 1 - slice : slice, frame * slices + slice + 1]
      const { slope, words } = quantise(values.subarray(z * rows * columns, (z + 1) * rows * columns), signed)
      const positionMm = positionOf(grid, [0, 0, z])
      const uid = newUid()
      const file = new DicomDict(
        DicomMetaDictionary.denaturalizeDataset({
          FileMetaInformationVersion: Uint8Array.of(0, 1).buffer,
          MediaStorageSOPClassUID: PET_IMAGE_STORAGE,
          MediaStorageSOPInstanceUID: uid,
          TransferSyntaxUID: EXPLICIT_LITTLE_ENDIAN,
          ImplementationClassUID: IMPLEMENTATION_UID,
        }),
      )
      file.dict = DicomMetaDictionary.denaturalizeDataset({
        ...shared,
        ...timed,
        SOPInstanceUID: uid,
        InstanceNumber: number,
        ImageIndex: number,
        ImagePositionPatient: positionMm.map(decimal),
        SliceLocation: decimal(dot(positionMm, normal)),
        RescaleSlope: slope,
      })
      file.dict['7FE00010'] = { vr: 'OW', Value: [words] }
      await writeFile(join(folder, `slice-${String(number).padStart(5, '0')}.dcm`), new Uint8Array(file.write()))
    }
  }
}
