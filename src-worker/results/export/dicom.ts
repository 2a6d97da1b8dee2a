import { InputError } from '../../../src-shared/errors'
import { BQ_UNITS, bqPerMlOf, suvPerUnit, type Units } from '../../../src-shared/scan/dosing'
import { counted } from '../../../src-shared/text'
import type { JobControl } from '../../control'
import { type DicomWriter, dicomWriter } from '../../formats/dicom/write'
import type { SeriesOptions } from '../../formats/dicom/write-attributes'
import { openImage } from '../../formats/open'
import type { ImageInput } from '../../formats/types'
import { coverage } from '../../../src-shared/scan/resample'

export interface DicomOptions {
  /** The path of a series whose study and frame of reference to join. */
  like?: string
  keepIdentity?: boolean
}

async function joining(
  image: ImageInput,
  { like, keepIdentity }: DicomOptions,
  control: JobControl,
): Promise<SeriesOptions> {
  if (!like && !keepIdentity) return {}
  const series = like ? await openImage(like) : image
  const identity = series.identity?.()
  if (!identity) {
    throw new InputError(`${series.path} is not DICOM, so it has no study or patient. Give --like a DICOM series.`)
  }
  const { frameOfReference } = series
  if (!image.positioned)
    throw new InputError(`${image.path} does not say where its voxels lie, so it overlays nothing.`)
  if (!frameOfReference) control.warn?.('The series to join has no frame of reference, so a new one is made.')
  else if (image.frameOfReference && image.frameOfReference !== frameOfReference) {
    control.warn?.('The image had another frame of reference than the --like series. It is not registered to it.')
  }
  if (coverage(series.grid, image.grid) === 0) control.warn?.('The image lies outside the --like series.')
  return { studyUid: identity.StudyInstanceUID, frameOfReference, identity: keepIdentity ? identity : undefined }
}

export async function dicomWriterFor(
  folder: string,
  image: ImageInput,
  layout: Parameters<typeof dicomWriter>[1],
  options: DicomOptions & Units,
  control: JobControl,
): Promise<DicomWriter> {
  const { units, dosing } = options
  const joined = await joining(image, options, control)
  if (!units) control.warn?.('The units are not known, so the series says "proportional to counts".')
  if (bqPerMlOf(units) && !suvPerUnit(BQ_UNITS, dosing))
    control.warn?.('Weight, dose or uptake time is not known, so no viewer can show SUV. Give --weight and --dose.')
  const description = units === '1/cm' ? 'attenuation map' : 'image'
  const write = await dicomWriter(folder, layout, { ...joined, units, dosing, description })
  return (values, frame) => {
    const nonFinite = values.reduce((count, value) => count + Number(!Number.isFinite(value)), 0)
    if (nonFinite > 0)
      control.warn?.(`DICOM holds no NaN or infinity: 0 is written for ${counted(nonFinite, 'voxel')}.`)
    return write(nonFinite > 0 ? values.map((value) => (Number.isFinite(value) ? value : 0)) : values, frame)
  }
}
