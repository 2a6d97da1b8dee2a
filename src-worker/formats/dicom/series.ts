import { basename } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { counted } from '../../../src-shared/text'
import { type Volume, voxelCount } from '../../../src-shared/volume'
import { entriesOf, isFile } from '../files'
import { sourceAt } from '../source'
import type { Handler, ImageInput } from '../types'
import { isDicom, readPixels, readSlice, type Slice } from './slice'
import { stackSlices } from './stack'

export const dicomHandler: Handler = (source) => {
  if (!isDicom(source)) return undefined
  const slice = readSlice(source.path)
  if (!slice) throw new InputError(`${source.path} is DICOM but holds no image. Give the folder of a PET or CT series.`)
  const image = seriesImage(source.path, [slice])
  image.warnings.push(`${source.path} is read as one slice. Give its folder to read a whole series.`)
  return image
}

function sortIntoSeries(files: string[]): { all: Slice[][]; warnings: string[] } {
  const series = new Map<string | undefined, Slice[]>()
  const warnings: string[] = []
  for (const path of files) {
    if (isDicom(sourceAt(path))) {
      const slice = readSlice(path)
      if (slice && !series.get(slice.series)?.push(slice)) series.set(slice.series, [slice])
    } else if (/\.(dcm|ima)$/i.test(path)) {
      // A lost first or last slice leaves no gap by which to notice it.
      warnings.push(`${path} has no DICOM signature and is left out. Was the copy cut short?`)
    }
  }
  return { all: [...series.values()], warnings }
}

/** For each series among some files of a folder, the function that opens it. */
export function dicomSeriesAmong(folder: string, files: string[]): (() => ImageInput)[] {
  const { all, warnings } = sortIntoSeries(files)
  return all.map((slices) => () => {
    const image = seriesImage(folder, slices)
    image.warnings.push(...warnings)
    return image
  })
}

/** The one series among the files of a folder. Undefined if it holds no DICOM image. */
export function openDicomFolder(folder: string): ImageInput | undefined {
  const { all, warnings } = sortIntoSeries(entriesOf(folder).filter(isFile))
  if (all.length > 1) {
    const names = all
      .slice(0, 8)
      .map(
        (slices) =>
          `${slices[0].modality ?? 'image'}, ${counted(slices.length, 'slice')} from ${basename(slices[0].path)}`,
      )
    throw new InputError(`${folder} holds ${all.length} DICOM series (${names.join('; ')}). Give each its own folder.`)
  }
  if (all.length === 0) return undefined
  const image = seriesImage(folder, all[0])
  image.warnings.push(...warnings)
  return image
}

function seriesImage(path: string, unsorted: Slice[]): ImageInput {
  const { slices, grid, warnings } = stackSlices(path, unsorted)
  const { modality, units, tubeVoltageKv, frameOfReference, rows, columns } = slices[0]
  async function read(): Promise<Volume> {
    const values = new Float32Array(voxelCount(grid))
    slices.forEach((slice, index) => values.set(readPixels(slice), index * rows * columns))
    return { grid, values }
  }
  return {
    kind: 'image',
    path,
    format: 'DICOM series',
    files: slices.map((slice) => slice.path),
    warnings,
    grid,
    positioned: true,
    modality,
    units,
    tubeVoltageKv,
    frameOfReference,
    read,
  }
}

export { isDicom }

export function dicomInputs(path: string, files: string[]): { images: ImageInput[]; faults: InputError[] } {
  const images: ImageInput[] = []
  for (const open of dicomSeriesAmong(path, files)) images.push(open())
  return { images, faults: [] }
}
