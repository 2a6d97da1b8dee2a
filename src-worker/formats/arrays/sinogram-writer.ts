import { closeSync, ftruncateSync, openSync, writeFileSync, writeSync } from 'node:fs'
import { InputError } from '../../../src-shared/errors'
import { geometryOf, viewLength } from '../../../src-shared/scan/geometry'
import { sinogramShape } from '../../../src-shared/scan/scanner'
import type { Sinogram, SinogramHeader } from '../../../src-shared/scan/sinogram'
import { withExtension } from '../bytes/files'
import { bytesOf } from '../bytes/numbers'
import { npyHeaderBytes } from '../numpy/npy'
import { sinogramJsonText } from './sinogram-json'

export interface SinogramWriter {
  /** `values` is [plane, radial, tof]. Views may come in any order. */
  writeView(view: number, values: Float32Array): void
  close(): void
}

export type WrittenType = 'float32' | 'uint16'

/** Writes [plane, view, radial, tof], without the last axis where there is no TOF, and the JSON beside it. */
export function createSinogramWriter(
  npyPath: string,
  header: SinogramHeader,
  type: WrittenType = 'float32',
): SinogramWriter {
  const shape = sinogramShape(header.scanner)
  const [planes, views, radialBins, tofBins] = shape
  const row = type === 'uint16' ? new Uint16Array(radialBins * tofBins) : new Float32Array(radialBins * tofBins)
  const [bytes, rowBytes] = [bytesOf(row), row.byteLength]
  const start = npyHeaderBytes(header.scanner.tof ? shape : shape.slice(0, 3), type === 'uint16' ? 'u2' : 'f4')
  writeFileSync(withExtension(npyPath, '.json'), sinogramJsonText(header))
  writeFileSync(npyPath, start)
  const descriptor = openSync(npyPath, 'r+')
  ftruncateSync(descriptor, start.length + planes * views * rowBytes)
  let open = true
  return {
    writeView(view, values) {
      if (!open) throw new Error(`${npyPath} is closed`)
      if (!(view >= 0 && view < views) || values.length !== planes * row.length) {
        throw new RangeError(`View ${view} with ${values.length} values does not fit ${shape.join(' x ')}`)
      }
      for (let plane = 0; plane < planes; plane++) {
        const wanted = values.subarray(plane * row.length, (plane + 1) * row.length)
        row.set(wanted)
        for (let bin = 0; type === 'uint16' && bin < row.length; bin++) {
          if (row[bin] !== wanted[bin])
            throw new InputError(`A bin holds ${wanted[bin]} counts, which 16 bits cannot. Add --number-type float32.`)
        }
        const offsetBytes = start.length + (plane * views + view) * rowBytes
        for (let done = 0; done < rowBytes;) {
          done += writeSync(descriptor, bytes, done, rowBytes - done, offsetBytes + done)
        }
      }
    },
    close() {
      if (open) closeSync(descriptor)
      open = false
    },
  }
}

/** Writes a whole sinogram that way, a view at a time. */
export function writeNpySinogram(npyPath: string, sinogram: Sinogram, type?: WrittenType): void {
  const writer = createSinogramWriter(npyPath, sinogram, type)
  const values = new Float32Array(viewLength(geometryOf(sinogram.scanner)))
  try {
    for (let view = 0; view < sinogram.scanner.views; view++) {
      sinogram.readView(view, values)
      writer.writeView(view, values)
    }
  } finally {
    writer.close()
  }
}
