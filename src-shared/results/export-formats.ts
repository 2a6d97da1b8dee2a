import type { Description } from '../project/description'

interface Format {
  title: string
  /** The ending of a file's name, for each kind of data that the format holds. */
  endings: Partial<Record<Description['kind'], string>>
}

export type ExportFormat = 'nifti' | 'interfile' | 'npy' | 'dicom'

export const EXPORT_FORMATS: Record<ExportFormat, Format> = {
  nifti: { title: 'NIfTI', endings: { image: '.nii.gz' } },
  interfile: { title: 'STIR Interfile', endings: { image: '.hv', sinogram: '.hs' } },
  npy: { title: 'NumPy', endings: { image: '.npy', sinogram: '.npy', array: '.npy' } },
  dicom: { title: 'DICOM PET series', endings: { image: '.zip' } },
}
export const FORMAT_NAMES = Object.keys(EXPORT_FORMATS) as ExportFormat[]

export const formatsFor = (kind: Description['kind']): ExportFormat[] =>
  FORMAT_NAMES.filter((format) => EXPORT_FORMATS[format].endings[kind])

/** The parts of a result that can be exported, under their keys in RESULT_FILES. */
export const RESULT_PARTS = {
  activity: { title: 'Activity', kind: 'image' },
  attenuationMap: { title: 'Attenuation map', kind: 'image' },
  attenuationSinogram: { title: 'Attenuation sinogram', kind: 'sinogram' },
} as const
export type ResultPart = keyof typeof RESULT_PARTS

/** Travels with a download, in this header, as URI-encoded JSON. */
export const EXPORT_HEADER = 'X-Export'
export interface ExportNote {
  name: string
  warnings: string[]
}
