import type { NumberType } from '../types'

export interface PixelLayout {
  path: string
  syntax: string
  offsetBytes: number
  columns: number
  rows: number
  frames: number
  numberType: NumberType
  bitsStored: number
  /** The stored values that mark pixels outside the image, and what those stand for. */
  padding?: { from: number; to: number; value: number }
}
