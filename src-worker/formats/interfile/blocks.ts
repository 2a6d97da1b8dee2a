import { type CylindricalScanner, type RingSegment, sinogramShape } from '../../../src-shared/scan/scanner'
import { bytesPerValue } from '../bytes/numbers'
import type { StoredBlock, StoredSinogram } from '../types'
import type { DataFile } from './data-file'

/** The order of a file that holds each TOF bin as one run of all segments. */
export interface StorageOrder {
  byView: boolean
  /** The scanner's own segments, as stored. */
  segments: RingSegment[]
  /** The TOF bin, from 0, of each run. */
  tofBins: number[]
}

export function storedSinogram(scanner: CylindricalScanner, order: StorageOrder, data: DataFile): StoredSinogram {
  const { path, numberType, littleEndian, scales, intercept } = data
  const firstPlanes = new Map<RingSegment, number>()
  let nextPlane = 0
  for (const segment of scanner.segments) {
    firstPlanes.set(segment, nextPlane)
    nextPlane += segment.planes
  }
  const view = { name: 'view', size: scanner.views } as const
  const radial = { name: 'radial', size: scanner.radialBins } as const
  const blocks: StoredBlock[] = []
  let { offsetBytes } = data
  for (const firstTofBin of order.tofBins) {
    for (const segment of order.segments) {
      const plane = { name: 'plane', size: segment.planes } as const
      const axes = order.byView ? [view, plane, radial] : [plane, view, radial]
      blocks.push({ offsetBytes, firstPlane: firstPlanes.get(segment)!, firstTofBin, axes })
      offsetBytes += plane.size * view.size * radial.size * bytesPerValue(numberType)
    }
  }
  return {
    path,
    numberType,
    littleEndian,
    scale: scales[0],
    ...(intercept !== 0 && { intercept }),
    shape: sinogramShape(scanner),
    blocks,
  }
}
