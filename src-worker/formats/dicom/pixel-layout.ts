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
}
