// What the dialog that describes raw data and bare arrays shares with the request handler.

export const NUMBER_TYPES = [
  'float32',
  'float64',
  'int8',
  'uint8',
  'int16',
  'uint16',
  'int32',
  'uint32',
  'int64',
  'uint64',
] as const

/** A raw file that waits under an id, or an array among a project's sources. */
export type Undescribed = { id: string; name: string } & ({ bytes: number } | { shape: number[] })

export interface PreviewPicture {
  title: string
  width: number
  height: number
  /** Row by row. Null is not finite. */
  values: (number | null)[]
}

export interface ArrayPreview {
  pictures: PreviewPicture[]
  warnings: string[]
}
