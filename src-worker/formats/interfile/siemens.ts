import { InputError } from '../../../src-shared/errors'
import { type CylindricalScanner, planeCount, type RingSegment } from '../../../src-shared/scan/scanner'
import { statOf } from '../bytes/files'
import { bytesPerValue, product } from '../bytes/numbers'
import { storedViews } from '../bytes/stored-sinogram'
import type { SinogramInput } from '../types'
import { acquisitionOf } from './acquisition'
import { storedSinogram } from './blocks'
import { checkDataSize, type EncodedFile, encodedFileOf, firstOffsetBytes, offsetKey } from './data-file'
import { energyOf } from './energy'
import type { InterfileHeader } from './header'
import { placementOf } from './placement'
import { correctedFor, scalingOf } from './scaling'
import { outwards, siemensScannerOf, sinogramKeys } from './siemens-scanner'

const TYPES_KEY = 'number of scan data types'
export const NORM_COMPONENTS = "holds a scanner's normalisation components"
const MAX_DATA_TYPES = 1000

export function isSiemensImage(header: InterfileHeader): boolean {
  return (
    ['data format', '%data format', 'PET data type'].some((key) => header.word(key) === 'image') ||
    header.word('matrix axis label[2]') === 'y'
  )
}

export function holdsNormComponents(header: InterfileHeader): boolean {
  return Boolean(
    header.text('%number of normalization components') || header.word('%data format')?.includes('norm components'),
  )
}

/** From that error's message. A lone DICOM file's problem goes by the name of its folder. */
export const normPathIn = (message: string): string => message.slice(0, message.lastIndexOf(` ${NORM_COMPONENTS}`))

export function componentsError(path: string): InputError {
  return new InputError(
    `${path} ${NORM_COMPONENTS}, not a sinogram. Expand them to one by giving this file as --norm, to ` +
      'reconstruct or to convert with a list of events. In the window, drop it together with the list.',
  )
}

/** The prompts and then the randoms, or the one sinogram of a file that has no randoms block. */
export function siemensSinograms(header: InterfileHeader): SinogramInput[] {
  refuseOtherContents(header)
  const scanner = siemensScannerOf(header, sinogramKeys(header))
  const segments = storedSegments(header, scanner)
  const placement = placementOf(header)
  const [acquisition, energy] = [acquisitionOf(header), energyOf(header)]
  const tofBins = scanner.tof?.bins ?? 1
  const blockShape = [planeCount(scanner), scanner.views, scanner.radialBins]
  const file = encodedFileOf(header, scanner.tof ? [tofBins, ...blockShape] : blockShape)
  const blockBytes = product(blockShape) * bytesPerValue(file.numberType)
  const parts = partsOf(header, tofBins, blockBytes)
  const endBytes = Math.max(...parts.map((part) => part.offsetBytes + part.tofBins * blockBytes))
  if (parts.length === 1 && scanner.tof) refuseUnlistedBlock(header, file, endBytes, blockBytes)
  checkDataSize(header, file, [tofBins + parts.length - 1, ...blockShape], endBytes)

  return parts.map(({ label, offsetBytes, tofBins }) => {
    const own = { ...scanner, tof: tofBins > 1 ? scanner.tof : null }
    const order = { byView: false, segments, tofBins: outwards(tofBins, 1) }
    const stored = storedSinogram(own, order, { ...file, offsetBytes, ...scalingOf(header, 1) })
    return {
      kind: 'sinogram',
      path: header.path,
      ...(label && { label }),
      format: 'Siemens Interfile sinogram',
      files: [header.path, file.path],
      warnings: header.warnings,
      scanner: own,
      placement,
      calibration: 1,
      lengthUnit: 'voxel',
      ...(acquisition && { acquisition }),
      ...(energy && { energy }),
      ...correctedFor(header),
      stored,
      ...storedViews(stored),
    }
  })
}

function refuseOtherContents(header: InterfileHeader): void {
  if (header.choice('%compression', { on: true, off: false })) {
    throw new InputError(
      `${header.path} is a Siemens header of compressed data, which only Siemens' tools decode. ` +
        'Expand it with intfcompr from the e7 tools, and give the header that it writes.',
    )
  }
  if (holdsNormComponents(header)) throw componentsError(header.path)
  header.choice('data format', { sinogram: true })
}

/** In STIR's signs, Siemens stores segments as 0, -1, +1, ... but TOF bins as 0, +1, -1, ... */
function storedSegments(header: InterfileHeader, scanner: CylindricalScanner): RingSegment[] {
  const segments = outwards(scanner.segments.length, -1).map((index) => scanner.segments[index])
  const check = (key: string, expected: number[]): void => {
    const given = header.integers(key)
    if (!given || given.join() === expected.join()) return
    throw header.fault(
      key,
      `does not match "%axial compression" and "%maximum ring difference", which give ${expected.join(', ')} ` +
        `for the ${scanner.name}. Correct one of them.`,
    )
  }
  check('%number of segments', [segments.length])
  check(
    '%segment table',
    segments.map((segment) => segment.planes),
  )
  check('matrix size[3]', [planeCount(scanner)])
  return segments
}

interface Part {
  label?: string
  offsetBytes: number
  tofBins: number
}

/** The prompts may be listed once or once per TOF bin. As in STIR, they run on from their first offset. */
function partsOf(header: InterfileHeader, tofBins: number, blockBytes: number): Part[] {
  const count = header.integer(TYPES_KEY, 0) || 1
  if (count > MAX_DATA_TYPES) throw header.fault(TYPES_KEY, `is too large. A file may list ${MAX_DATA_TYPES}.`)
  const types = Array.from({ length: count }, (_, at) => header.word(`scan data type description[${at + 1}]`))
  const randomsAt = types.findIndex((type) => type === 'randoms' || type === 'delayeds')
  const promptsAt = types.indexOf('prompts')
  const firstOffset = firstOffsetBytes(header)
  if (randomsAt < 0 || promptsAt < 0) return [{ offsetBytes: firstOffset, tofBins }]

  const prompts = { label: 'prompts', offsetBytes: firstOffset, tofBins }
  const randoms = { label: 'randoms', offsetBytes: firstOffset, tofBins: 1 }
  const [first, second] = promptsAt < randomsAt ? [prompts, randoms] : [randoms, prompts]
  const firstEnd = firstOffset + first.tofBins * blockBytes
  const secondKey = offsetKey(Math.max(promptsAt, randomsAt) + 1)
  second.offsetBytes = header.integer(secondKey, 0) ?? firstEnd
  if (second.offsetBytes >= firstEnd) return [prompts, randoms]
  throw header.fault(secondKey, `lies before the end of the ${first.label} at ${firstEnd}. Is the data compressed?`)
}

/** Reading from the wrong end of such a file would put every TOF bin in another's place. */
function refuseUnlistedBlock(header: InterfileHeader, file: EncodedFile, endBytes: number, blockBytes: number): void {
  if (!file.numberType.startsWith('float') || statOf(file.path).size !== endBytes + blockBytes) return
  throw new InputError(
    `${file.path} holds one block more than its TOF bins. The Vision's smoothed randoms start with a block ` +
      `without TOF: to skip it, set "${offsetKey(1)} := ${blockBytes}" in ${header.path}.`,
  )
}
