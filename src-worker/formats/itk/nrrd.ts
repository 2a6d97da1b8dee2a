// NRRD (.nrrd, .nhdr), as 3D Slicer, ITK and Teem write it.
import { cross, normalised } from '../orientation'
import { LPS_AXES, vec3, type Vec3 } from '../../../src-shared/scan/volume'
import { bytesPerValue } from '../bytes/numbers'
import { decodeText } from '../../../src-shared/decode-text'
import { denseImages, type Lattice } from '../dense-image'
import type { Handler, NumberType } from '../types'
import { TextHeader } from '../bytes/text-header'
import { withSegments } from './nrrd-segments'

const C_TYPES: Record<NumberType, string[]> = {
  int8: ['signed char'],
  uint8: ['uchar', 'unsigned char'],
  int16: ['short', 'short int', 'signed short', 'signed short int'],
  uint16: ['ushort', 'unsigned short', 'unsigned short int'],
  int32: ['int', 'signed int'],
  uint32: ['uint', 'unsigned int'],
  int64: ['long long', 'long long int', 'signed long long', 'signed long long int'],
  uint64: ['ulonglong', 'unsigned long long', 'unsigned long long int'],
  float32: ['float'],
  float64: ['double'],
}
const NUMBER_TYPES = Object.fromEntries(
  Object.entries(C_TYPES).flatMap(([type, names]) =>
    [type, `${type}_t`, ...names].map((name) => [name, type as NumberType]),
  ),
)

/** The signs that lead from each space to LPS. One that is not a patient's is taken as it is, as in ITK. */
const SPACES: Record<string, Vec3> = {
  'left-posterior-superior': [1, 1, 1],
  'right-anterior-superior': [-1, -1, 1],
  'left-anterior-superior': [1, -1, 1],
  LPS: [1, 1, 1],
  RAS: [-1, -1, 1],
  LAS: [1, -1, 1],
  'scanner-xyz': [1, 1, 1],
  '3D-right-handed': [1, 1, 1],
  '3D-left-handed': [1, 1, 1],
}
const MM_PER_UNIT: Record<string, number | undefined> = { '': 1, mm: 1, cm: 10, m: 1000, um: 0.001, microns: 0.001 }
const [DIRECTIONS_KEY, ORIGIN_KEY] = ['space directions', 'space origin']
const IN_VECTORS = /(?:[\s(),]|none)+/i

function latticeOf(header: TextHeader, rank: number, isLayered: boolean): Lattice {
  const unitsKey = ['space units', 'units']
  const mmPerUnit = MM_PER_UNIT[/"(.*?)"/.exec(header.text(unitsKey) ?? '')?.[1].toLowerCase() ?? '']
  if (!mmPerUnit) throw header.fault(unitsKey, 'is not supported. Use "mm", "cm" or "m".')
  const spaceAxes = Math.min(rank, 3)
  const isVector =
    /^\s*none/i.test(header.text(DIRECTIONS_KEY) ?? '') ||
    /^(?!domain|space|\?|none)/i.test(header.text('kinds') ?? '?')
  if (isVector && !isLayered)
    throw header.fault(
      [DIRECTIONS_KEY, 'kinds'],
      'gives each voxel several values. Save one volume, or have the frames last.',
    )
  if (!header.text(DIRECTIONS_KEY)) {
    const spacings = header.numbers(
      'spacings',
      header.words('spacings')?.match(/nan/i) ? spaceAxes : rank,
      /(?:\s|nan)+/i,
    )
    header.warnings.push(`${header.path} has no "${DIRECTIONS_KEY}", so its position and axes are unknown.`)
    return { stepsMm: LPS_AXES.map((step, axis) => vec3((c) => step[c] * (spacings?.[axis] ?? 1) * mmPerUnit)) }
  }
  const signs = header.choice('space', SPACES) ?? [1, 1, 1]
  const [width] = header.integers('space dimension', 1, 2, 4) ?? [3]
  const vector = (numbers: number[], index: number): Vec3 =>
    vec3((c) => (c < width ? numbers[index * width + c] * signs[c] * mmPerUnit + 0 : 0))
  const directions =
    header.numbers(DIRECTIONS_KEY, width * Math.max(spaceAxes, Math.min(rank, width)), IN_VECTORS) ?? []
  const origin = header.numbers(ORIGIN_KEY, width, IN_VECTORS)
  if (!origin) header.warnings.push(`${header.path} has no "${ORIGIN_KEY}", so its position and axes are unknown.`)
  const [x, y] = [vector(directions, 0), vector(directions, 1)]
  return {
    stepsMm: [x, y, rank > 2 ? vector(directions, 2) : normalised(cross(x, y))],
    originMm: origin && vector(origin, 0),
  }
}

export const nrrdHandler: Handler = ({ path, head }) => {
  const start = decodeText(head)
  if (!/^(\s*#.*\n)*\s*NRRD000\d/i.test(start)) return undefined
  // An empty line ends a header that its data follows.
  const isDetached = /^\s*data ?file\s*:/im.test(start)
  const isLast = (text: string): boolean => text === '' && !isDetached
  const header = new TextHeader(path, /^([a-z ]+?)\s*:(?!=)\s*(.*)$/i, isLast)
  const [rank] = header.integers('dimension', 1, 2, 4) ?? header.missing('dimension')
  const numberType = header.choice('type', NUMBER_TYPES) ?? header.missing('type')
  const isPacked = header.choice('encoding', { raw: false, gzip: true, gz: true }) ?? header.missing('encoding')
  header.choice('line skip', { 0: true })
  const [skipped = 0] = header.integers('byte skip', 1, isPacked ? 0 : -1) ?? []
  if (header.text(['old min', 'old max']))
    header.warnings.push(
      `${path} holds quantised values. Its "old min" and "old max" are not applied: use "unu unquantize".`,
    )
  const startBytes = isDetached ? 0 : header.endBytes
  const sizes = header.integers('sizes', rank, 1) ?? header.missing('sizes')
  // ITK calls the layers of a segmentation a vector.
  const isLayered =
    rank === 4 && (/^Segment0_/m.test(start) ? /^(list|vector)\b/i : /^list\b/i).test(header.text('kinds') ?? '')
  const images = denseImages({
    path,
    format: 'NRRD',
    units: header.text('sample units')?.replaceAll('"', '').slice(0, 40),
    sizes: isLayered ? [...sizes.slice(1), sizes[0]] : sizes,
    keys: [`"${header.text(DIRECTIONS_KEY) ? DIRECTIONS_KEY : 'spacings'}"`, `"${ORIGIN_KEY}"`],
    isInterleaved: isLayered,
    encoding: {
      numberType,
      littleEndian:
        header.choice('endian', { little: true, big: false }) ??
        (bytesPerValue(numberType) === 1 || header.missing('endian')),
    },
    ...latticeOf(header, rank, isLayered),
    dataPath: isDetached ? header.dataFile('data file') : path,
    ...(isPacked
      ? { packedAt: startBytes, offsetBytes: skipped }
      : { offsetBytes: skipped < 0 ? -1 : startBytes + skipped }),
    warnings: header.warnings,
  })
  return withSegments(images, isLast)
}
