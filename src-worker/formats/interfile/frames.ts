import { statOf } from '../bytes/files'
import { bytesPerValue, product } from '../bytes/numbers'
import { MAX_FRAMES } from '../../../src-shared/scan/frames'
import { checkDataSize, type DataFile, encodedFileOf, firstOffsetBytes, offsetKey } from './data-file'
import type { InterfileHeader } from './header'
import { scaleKey, scalingOf } from './scaling'

const FRAMES_KEY = 'number of time frames'
const TYPES_KEY = 'number of image data types'

export interface Frame extends DataFile {
  /** Only where there are several. */
  label?: string
  scaleKey: string
}

/**
 * The time frames of a file, or the parameters of a parametric image, checked against its size. `shape` is that of one
 * frame, slowest first. `implied` is their number where the header has no key for it.
 */
export function framesOf(header: InterfileHeader, shape: number[], implied = 1): Frame[] {
  const file = encodedFileOf(header, shape)
  const frameBytes = product(shape) * bytesPerValue(file.numberType)
  let nextOffset = firstOffsetBytes(header)
  // STIR copies the frame definitions of a study into the header of a single frame, a sum or a fit.
  const isParametric = (header.integer(TYPES_KEY, 0) ?? 1) > 1
  const countKey = isParametric ? TYPES_KEY : FRAMES_KEY
  let count = Math.max(header.integer(countKey, 0) ?? 1, implied)
  if (count > MAX_FRAMES) throw header.fault(countKey, `is too large. A file may hold ${MAX_FRAMES} frames.`)
  if (count > 1 && !header.text(offsetKey(2)) && statOf(file.path).size === nextOffset + frameBytes) {
    header.warnings.push(
      `${header.path} lists ${count} ${isParametric ? 'data types' : 'time frames'}, but ${file.path} holds exactly one.`,
    )
    count = 1
  }
  const frames: Frame[] = []
  for (let frame = 1; frame <= count; frame++) {
    const offsetBytes = (frame > 1 ? header.integer(offsetKey(frame), 0) : undefined) ?? nextOffset
    const name = isParametric
      ? (header.word(`image data type description[${frame}]`)?.slice(0, 40) ?? 'data type')
      : 'frame'
    const isOwnName = isParametric && name !== 'data type' && !frames.some(({ label }) => label === name)
    const label = isOwnName ? name : `${name} ${frame}`
    frames.push({
      ...file,
      offsetBytes,
      ...scalingOf(header, frame),
      scaleKey: scaleKey(frame),
      ...(count > 1 && { label }),
    })
    nextOffset = offsetBytes + frameBytes
  }
  const endBytes = Math.max(...frames.map((frame) => frame.offsetBytes)) + frameBytes
  checkDataSize(header, file, count > 1 ? [count, ...shape] : shape, endBytes)
  return frames
}
