// A sinogram of few counts as the ascending list of their bins, in the order [view, plane, radial, tof].
import { appendFileSync, closeSync, openSync, writeFileSync, writeSync } from 'node:fs'
import { InputError } from '../../../src-shared/errors'
import { geometryOf, viewLength } from '../../../src-shared/scan/geometry'
import type { Sinogram, ViewSource } from '../../../src-shared/scan/sinogram'
import { sumOf } from '../../../src-shared/scan/volume'
import { withExtension, withFile } from '../bytes/files'
import { bytesOf } from '../bytes/numbers'
import { reverseTof } from '../bytes/stored-planes'
import { npyHeaderBytes } from '../numpy/npy'
import type { BareArray } from './bare-array'
import { type SinogramJson, sinogramJsonText } from './sinogram-json'

const CHUNK = 2 ** 16

export function sparseViews({ path, shape, layout }: BareArray, { header, tofReversed }: SinogramJson): ViewSource {
  if (shape.length !== 1 || layout?.numberType !== 'uint32' || !layout.littleEndian)
    throw new InputError(`${path} is said to be sparse, and must then be one row of uint32 in a .npy.`)
  const [length, { offsetBytes }] = [shape[0], layout]
  return {
    readView: (view, target) =>
      withFile(path, (readAt) => {
        const read = (first: number, count: number): Uint32Array => {
          const bins = new Uint32Array(count)
          readAt(Buffer.from(bins.buffer), offsetBytes + 4 * first)
          return bins
        }
        function firstFrom(bin: number): number {
          let [low, high] = [0, length]
          while (low < high) {
            const middle = Math.floor((low + high) / 2)
            if (read(middle, 1)[0] < bin) low = middle + 1
            else high = middle
          }
          return low
        }
        const first = view * target.length
        target.fill(0)
        for (let at = firstFrom(first), end = firstFrom(first + target.length); at < end; at += CHUNK) {
          const bins = read(at, Math.min(CHUNK, end - at))
          for (let n = 0; n < bins.length; n++) target[bins[n] - first]++
        }
        if (tofReversed) reverseTof(target, header.scanner.tof?.bins ?? 1)
      }),
  }
}

/** Of whole counts. The list ends with a bin that no sinogram has, so that it is never empty. */
export function writeSparseSinogram(path: string, sinogram: Sinogram): void {
  writeFileSync(withExtension(path, '.json'), sinogramJsonText(sinogram, true))
  writeFileSync(path, npyHeaderBytes([1], 'u4'))
  const values = new Float32Array(viewLength(geometryOf(sinogram.scanner)))
  let length = 1
  for (let view = 0; view < sinogram.scanner.views; view++) {
    sinogram.readView(view, values)
    const bins = new Uint32Array(sumOf(values))
    for (let bin = 0, at = 0; at < bins.length; bin++)
      for (let count = values[bin]; count > 0; count--) bins[at++] = view * values.length + bin
    appendFileSync(path, bytesOf(bins))
    length += bins.length
  }
  appendFileSync(path, bytesOf(Uint32Array.of(2 ** 32 - 1)))
  // The header's padding has room for any length.
  const descriptor = openSync(path, 'r+')
  try {
    writeSync(descriptor, npyHeaderBytes([length], 'u4'))
  } finally {
    closeSync(descriptor)
  }
}
