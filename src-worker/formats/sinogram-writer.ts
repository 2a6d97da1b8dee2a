import { closeSync, ftruncateSync, openSync, writeFileSync, writeSync } from 'node:fs'
import { sinogramShape } from '../../src-shared/scanner'
import type { SinogramHeader } from '../../src-shared/sinogram'
import { withExtension } from './files'
import { npyHeaderBytes } from './npy'
import { bytesOf } from './numbers'
import { sinogramJsonText } from './sinogram-json'

export interface SinogramWriter {
  /** `values` is [plane, radial, tof]. Views may come in any order. */
  writeView(view: number, values: Float32Array): void
  close(): void
}

/** Writes float32 [plane, view, radial, tof], without the last axis where there is no TOF, and the JSON beside it. */
export function createSinogramWriter(npyPath: string, header: SinogramHeader): SinogramWriter {
  const shape = sinogramShape(header.scanner)
  const [planes, views, radialBins, tofBins] = shape
  const rowBytes = radialBins * tofBins * Float32Array.BYTES_PER_ELEMENT
  const start = npyHeaderBytes(header.scanner.tof ? shape : shape.slice(0, 3))
  writeFileSync(withExtension(npyPath, '.json'), sinogramJsonText(header))
  writeFileSync(npyPath, start)
  const descriptor = openSync(npyPath, 'r+')
  ftruncateSync(descriptor, start.length + planes * views * rowBytes)
  let open = true
  return {
    writeView(view, values) {
      if (!open) throw new Error(`${npyPath} is closed`)
      if (!(view >= 0 && view < views) || values.byteLength !== planes * rowBytes) {
        throw new RangeError(`View ${view} with ${values.length} values does not fit ${shape.join(' x ')}`)
      }
      const bytes = bytesOf(values)
      for (let plane = 0; plane < planes; plane++) {
        const offsetBytes = start.length + (plane * views + view) * rowBytes
        for (let done = 0; done < rowBytes;) {
          done += writeSync(descriptor, bytes, plane * rowBytes + done, rowBytes - done, offsetBytes + done)
        }
      }
    },
    close() {
      if (open) closeSync(descriptor)
      open = false
    },
  }
}
