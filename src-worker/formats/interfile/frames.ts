import { statOf } from '../bytes/files'
import { bytesPerValue, product } from '../bytes/numbers'
import { checkDataSize, type DataFile, encodedFileOf, offsetKey } from './data-file'
import type { InterfileHeader } from './header'

const FRAMES_KEY = 'number of time frames'
const MAX_FRAMES = 1000

export interface Frame extends DataFile {
  /** Only where there are several. */
  label?: string
  scaleKey: string
}

/** The time frames of a STIR file, checked against its size. `shape` is that of one frame, slowest first. */
export function framesOf(header: InterfileHeader, shape: number[]): Frame[] {
  const file = encodedFileOf(header, shape)
  const frameBytes = product(shape) * bytesPerValue(file.numberType)
  const firstOffset = header.integer(offsetKey(1), 0) ?? 0
  let count = header.integer(FRAMES_KEY, 0) || 1
  if (count > MAX_FRAMES) throw header.fault(FRAMES_KEY, `is too large. A file may hold ${MAX_FRAMES} frames.`)
  // STIR copies the frame definitions of a study into the header of a single frame or a sum.
  if (count > 1 && !header.text(offsetKey(2)) && statOf(file.path).size === firstOffset + frameBytes) {
    header.warnings.push(`${header.path} lists ${count} time frames, but ${file.path} holds exactly one.`)
    count = 1
  }
  const frames: Frame[] = []
  let nextOffset = 0
  for (let frame = 1; frame <= count; frame++) {
    const offsetBytes = header.integer(offsetKey(frame), 0) ?? nextOffset
    const scaleKey = `image scaling factor[${frame}]`
    const scales = scalesOf(header, scaleKey)
    frames.push({ ...file, offsetBytes, scales, scaleKey, ...(count > 1 && { label: `frame ${frame}` }) })
    nextOffset = offsetBytes + frameBytes
  }
  const endBytes = Math.max(...frames.map((frame) => frame.offsetBytes)) + frameBytes
  checkDataSize(header, file, count > 1 ? [count, ...shape] : shape, endBytes)
  return frames
}

/** `quantification units` is an older name for one global factor, and never applies on top of the newer key. */
function scalesOf(header: InterfileHeader, scaleKey: string): number[] {
  const scales = header.numbers(scaleKey) ?? [1]
  // Other Interfile dialects put the name of a unit here.
  const olderIsNumber = /^[+\-.\d]/.test(header.text('quantification units') ?? '')
  if (!olderIsNumber || scales.some((scale) => scale !== 1)) return scales
  return [header.number('quantification units') ?? 1]
}
