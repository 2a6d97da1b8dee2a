import type { FileHandle } from 'node:fs/promises'
import { resolve } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { type CylindricalScanner, type RingSegment, sinogramShape, type Tof } from '../../../src-shared/scan/scanner'
import { headerOf, type Sinogram, type ViewSource } from '../../../src-shared/scan/sinogram'
import { bytesOf } from '../bytes/numbers'
import type { SinogramInput } from '../types'
import { acquisitionKeys } from './acquisition'
import { windowKeys } from './energy'
import { CALIBRATION_KEY, LENGTH_UNIT_KEY } from './own-keys'
import { stirAxisSigns } from './placement'
import { dataPathFor, generalKeys, type HeaderKeys, writeHeaderAndData } from './write-files'
import { equivalentRings, scannerKeys } from './write-scanner'

export interface InterfileSinogramOptions {
  /** The TOF bins of the scan that data without them belongs to. */
  scannerTof?: Tof | null
  warn?(warning: string): void
}

/** Writes float32 by view, holding one view at a time. The values are reordered but never scaled. */
export async function writeInterfileSinogram(
  headerPath: string,
  original: Sinogram,
  { scannerTof, warn }: InterfileSinogramOptions = {},
): Promise<string[]> {
  const sinogram = withBinOnAxis(original, warn)
  const { scanner: given, placement, calibration, lengthUnit, energy, corrected = [] } = sinogram
  const dataPath = dataPathFor(headerPath, '.s')
  // The Siemens header a.s.hdr and the STIR header a.hs both keep their data in a.s.
  const source = (original as Partial<SinogramInput>).stored?.path
  if (source !== undefined && resolve(source) === resolve(dataPath)) {
    throw new InputError(`${headerPath} would replace ${source}, which it is made from. Choose another name.`)
  }
  const rings = given.kind === 'parallel' ? equivalentRings(given) : given
  const axisSigns = stirAxisSigns(placement.axisSigns)
  const reversed = { planes: axisSigns[2] !== placement.axisSigns[2], tof: given.kind === 'parallel' }
  const scanner = reversed.planes ? { ...rings, segments: rings.segments.map(mirrored).reverse() } : rings
  if (scanner.tof && scanner.tof.bins % 2 === 0)
    warn?.(`STIR reads an even number of TOF bins, here ${scanner.tof.bins}, only from version 6.5 on.`)
  const applied = [...(scanner.radialSpacingMm === null ? [] : ['arc']), ...corrected]
  const keys: HeaderKeys = {
    ...generalKeys(dataPath, { ...placement, axisSigns }),
    '!PET data type': 'Emission',
    'applied corrections': `{${applied.map((name) => `${name} correction`).join(', ') || 'None'}}`,
    ...axisKeys(scanner),
    ...windowKeys(energy),
    ...scannerKeys(scanner, energy?.resolution, scannerTof),
    [CALIBRATION_KEY]: calibration === 1 ? undefined : calibration,
    [LENGTH_UNIT_KEY]: lengthUnit === 'voxel' ? undefined : lengthUnit,
    'number of time frames': 1,
    ...acquisitionKeys(sinogram.acquisition),
  }
  return writeHeaderAndData(headerPath, keys, dataPath, (file) => writeViews(file, sinogram, scanner, reversed))
}

/** In STIR the axis passes through a bin's centre. An even number of parallel bins has an edge there, and is rebinned. */
function withBinOnAxis(sinogram: Sinogram, warn?: (warning: string) => void): Sinogram {
  const { scanner } = sinogram
  if (scanner.kind !== 'parallel' || scanner.radialBins % 2 === 1) return sinogram
  const [planes, , radialBins, tofBins] = sinogramShape(scanner)
  warn?.(
    `STIR needs a radial bin on the axis, so the ${radialBins} bins become ${radialBins + 1}, each the mean of two neighbours. ` +
      'That smooths them a little: .npy keeps them as they are.',
  )
  const values = new Float32Array(planes * radialBins * tofBins)
  return {
    ...headerOf(sinogram),
    scanner: { ...scanner, radialBins: radialBins + 1 },
    readView(view, target) {
      sinogram.readView(view, values)
      for (let plane = 0, at = 0; plane < planes; plane++) {
        for (let bin = 0; bin <= radialBins; bin++) {
          const left = (plane * radialBins + Math.max(0, bin - 1)) * tofBins
          const right = (plane * radialBins + Math.min(radialBins - 1, bin)) * tofBins
          for (let tof = 0; tof < tofBins; tof++) target[at++] = (values[left + tof] + values[right + tof]) / 2
        }
      }
    },
  }
}

function mirrored({ minRingDifference: min, maxRingDifference: max, planes }: RingSegment): RingSegment {
  return { minRingDifference: 0 - max, maxRingDifference: 0 - min, planes }
}

function axisKeys({ tof, segments, views, radialBins }: CylindricalScanner): HeaderKeys {
  return {
    'number of dimensions': tof ? 5 : 4,
    ...(tof && { 'matrix axis label [5]': 'timing positions', '!matrix size [5]': tof.bins }),
    'matrix axis label [4]': 'segment',
    '!matrix size [4]': segments.length,
    'matrix axis label [3]': 'view',
    '!matrix size [3]': views,
    'matrix axis label [2]': 'axial coordinate',
    '!matrix size [2]': segments.map((segment) => segment.planes),
    'matrix axis label [1]': 'tangential coordinate',
    '!matrix size [1]': radialBins,
    'minimum ring difference per segment': segments.map((segment) => segment.minRingDifference),
    'maximum ring difference per segment': segments.map((segment) => segment.maxRingDifference),
  }
}

/** The file is [tof, segment, view, plane, radial]. */
async function writeViews(
  file: FileHandle,
  source: ViewSource,
  scanner: CylindricalScanner,
  reversed: { planes: boolean; tof: boolean },
): Promise<void> {
  const [planes, views, radialBins, tofBins] = sinogramShape(scanner)
  const rowBytes = radialBins * Float32Array.BYTES_PER_ELEMENT
  const values = new Float32Array(planes * radialBins * tofBins)
  const rows = new Float32Array(planes * radialBins)
  for (let view = 0; view < views; view++) {
    source.readView(view, values)
    for (let tof = 0; tof < tofBins; tof++) {
      const sourceTof = reversed.tof ? tofBins - 1 - tof : tof
      for (let plane = 0; plane < planes; plane++) {
        const from = (reversed.planes ? planes - 1 - plane : plane) * radialBins * tofBins + sourceTof
        for (let bin = 0; bin < radialBins; bin++) rows[plane * radialBins + bin] = values[from + bin * tofBins]
      }
      let firstPlane = 0
      for (const segment of scanner.segments) {
        const bytes = bytesOf(rows.subarray(firstPlane * radialBins, (firstPlane + segment.planes) * radialBins))
        await writeAt(file, bytes, ((tof * planes + firstPlane) * views + view * segment.planes) * rowBytes)
        firstPlane += segment.planes
      }
    }
  }
}

async function writeAt(file: FileHandle, bytes: Uint8Array, offsetBytes: number): Promise<void> {
  for (let done = 0; done < bytes.length;) {
    done += (await file.write(bytes, done, bytes.length - done, offsetBytes + done)).bytesWritten
  }
}
