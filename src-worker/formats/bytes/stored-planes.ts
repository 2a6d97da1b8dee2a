// Reads a view plane by plane through a small buffer. Threads can share the planes, and nothing large is allocated.
import { slicesOf } from '../../../src-shared/scan/volume'
import type { SinogramAxis, StoredBlock, StoredSinogram } from '../types'
import { allocateBytes, type ReadAt, withFile } from './files'
import { bytesPerValue, decodeInto, product } from './numbers'

function stridesOf({ axes }: StoredBlock): Record<SinogramAxis, { size: number; stride: number }> {
  const absent = { size: 1, stride: 0 }
  const strides = { plane: absent, view: absent, radial: absent, tof: absent }
  let stride = 1
  for (const { name, size } of axes.toReversed()) {
    strides[name] = { size, stride }
    stride *= size
  }
  return strides
}

export function reverseTof(values: Float32Array, tofBins: number): void {
  for (let start = 0; start < values.length; start += tofBins) values.subarray(start, start + tofBins).reverse()
}

/** True if a plane of a view lies in the file as whole rows of radial bins, with or without their TOF bins. */
export function hasWholeRows({ blocks, shape, unpacked }: StoredSinogram): boolean {
  return (
    !unpacked &&
    blocks
      .map(stridesOf)
      .every(({ radial, tof }) => radial.stride === 1 || (tof.stride === 1 && radial.stride === shape[3]))
  )
}

/** Reads the bytes of a plane's view, which lie in one piece, into its values. */
export type TileReader = (offsetBytes: number, tile: Float32Array) => void

/** A call for each short row would take longer than its bytes do. */
export const ROWS_AHEAD = 16

/** Returns the function that fills `row`. Where it is asked for one row after another, it reads several, up to `endBytes`. */
function readingAhead(readAt: ReadAt, row: Uint8Array): (offsetBytes: number, endBytes: number) => void {
  let [ahead, first, end] = [undefined as Uint8Array | undefined, NaN, NaN]
  return (offsetBytes, endBytes) => {
    if (offsetBytes === end) {
      ahead ??= new Uint8Array((ROWS_AHEAD - 1) * row.length)
      ;[first, end] = [end, Math.min(endBytes, end + ahead.length)]
      readAt(ahead.subarray(0, end - first), first)
    }
    if (ahead && offsetBytes >= first && offsetBytes + row.length <= end)
      return row.set(ahead.subarray(offsetBytes - first, offsetBytes - first + row.length))
    readAt(row, offsetBytes)
    first = end = offsetBytes + row.length
  }
}

function interleave(rows: Float32Array, count: number, target: Float32Array): void {
  for (let row = 0, from = 0; row < count; row++)
    for (let to = row; to < target.length; to += count) target[to] = rows[from++]
}

/** Returns the function that fills `tile` with [radial, tof]. Needs `hasWholeRows`. */
export function planeReader(
  stored: StoredSinogram,
  readAt: ReadAt,
  readTile?: TileReader,
): (view: number, plane: number, tile: Float32Array) => void {
  const [, , radialBins, tofBins] = stored.shape
  const width = bytesPerValue(stored.numberType)
  const tileBytes = allocateBytes(radialBins * tofBins * width)
  const rows = Array.from({ length: tofBins }, (_, tof) =>
    readingAhead(readAt, tileBytes.subarray(tof * radialBins * width, (tof + 1) * radialBins * width)),
  )
  const byRows = new Float32Array(radialBins * tofBins)
  const blocks = stored.blocks.map((block) => ({
    ...block,
    strides: stridesOf(block),
    endBytes: block.offsetBytes + width * product(block.axes.map(({ size }) => size)),
  }))
  return (view, plane, tile) => {
    let hasRows = false
    for (const { strides, offsetBytes, endBytes, firstPlane, firstTofBin } of blocks) {
      if (plane < firstPlane || plane >= firstPlane + strides.plane.size) continue
      const start = offsetBytes + width * ((plane - firstPlane) * strides.plane.stride + view * strides.view.stride)
      if ((hasRows = strides.radial.stride === 1 && tofBins > 1)) {
        for (let tof = 0; tof < strides.tof.size; tof++)
          rows[firstTofBin + tof](start + width * tof * strides.tof.stride, endBytes)
      } else if (readTile) readTile(start, tile)
      else {
        readAt(tileBytes, start)
        decodeInto(tileBytes, stored, tile)
      }
    }
    if (hasRows) {
      decodeInto(tileBytes, stored, byRows)
      interleave(byRows, tofBins, tile)
    }
    if (stored.tofReversed) reverseTof(tile, tofBins)
  }
}

/** Fills `target` with a whole view. */
export function readPlanes(stored: StoredSinogram, view: number, target: Float32Array): void {
  withFile(stored.path, (readAt) => {
    const read = planeReader(stored, readAt)
    slicesOf(target, stored.shape[0]).forEach((tile, plane) => read(view, plane, tile))
  })
}
