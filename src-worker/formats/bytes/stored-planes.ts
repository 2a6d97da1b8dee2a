// Reads a view plane by plane through a small buffer. Threads can share the planes, and nothing large is allocated.
import type { SinogramAxis, StoredBlock, StoredSinogram } from '../types'
import { allocateBytes, withFile } from './files'
import { bytesPerValue, decodeInto } from './numbers'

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

/** Fills the planes from `first` up to `end` of `target`, which is a whole view. Needs `hasWholeRows`. */
export function readPlanes(
  stored: StoredSinogram,
  view: number,
  first: number,
  end: number,
  target: Float32Array,
): void {
  const [, , radialBins, tofBins] = stored.shape
  const width = bytesPerValue(stored.numberType)
  const tileBytes = allocateBytes(radialBins * tofBins * width)
  const [rowBytes, row] = [tileBytes.subarray(0, radialBins * width), new Float32Array(radialBins)]
  const blocks = stored.blocks.map((block) => ({ ...block, strides: stridesOf(block) }))
  withFile(stored.path, (readAt) => {
    for (let plane = first; plane < end; plane++) {
      const tile = target.subarray(plane * radialBins * tofBins, (plane + 1) * radialBins * tofBins)
      for (const { strides, offsetBytes, firstPlane, firstTofBin } of blocks) {
        if (plane < firstPlane || plane >= firstPlane + strides.plane.size) continue
        const start = offsetBytes + width * ((plane - firstPlane) * strides.plane.stride + view * strides.view.stride)
        if (strides.radial.stride > 1) {
          readAt(tileBytes, start)
          decodeInto(tileBytes, stored, tile)
          continue
        }
        for (let tof = 0; tof < strides.tof.size; tof++) {
          readAt(rowBytes, start + width * tof * strides.tof.stride)
          decodeInto(rowBytes, stored, row)
          for (let bin = 0; bin < radialBins; bin++) tile[bin * tofBins + firstTofBin + tof] = row[bin]
        }
      }
      if (stored.tofReversed) reverseTof(tile, tofBins)
    }
  })
}
