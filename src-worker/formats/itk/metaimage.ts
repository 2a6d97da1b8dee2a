// MetaImage (.mhd, .mha), as ITK and GATE write it. Its axes are LPS.
import { vec3 } from '../../../src-shared/scan/volume'
import { decodeText } from '../../../src-shared/decode-text'
import { denseImages } from '../dense-image'
import type { Handler, NumberType } from '../types'
import { folded, TextHeader } from '../bytes/text-header'

const NUMBER_TYPES: Record<string, NumberType> = {
  MET_CHAR: 'int8',
  MET_UCHAR: 'uint8',
  MET_SHORT: 'int16',
  MET_USHORT: 'uint16',
  MET_INT: 'int32',
  MET_UINT: 'uint32',
  MET_LONG: 'int32',
  MET_ULONG: 'uint32',
  MET_LONG_LONG: 'int64',
  MET_ULONG_LONG: 'uint64',
  MET_FLOAT: 'float32',
  MET_DOUBLE: 'float64',
}
const FLAGS = { True: true, False: false, 1: true, 0: false }
const DATA_KEY = 'ElementDataFile'

export const metaImageHandler: Handler = ({ path, head }) => {
  const start = decodeText(head)
  if (!/^\s*NDims\s*=/im.test(start) || !/^\s*(DimSize|ElementDataFile)\s*=/im.test(start)) return undefined
  // The data's line ends the header. Only where the data follows must nothing else.
  const header = new TextHeader(
    path,
    /^(\w+)\s*=\s*(.*)$/,
    (text, key) => key === folded(DATA_KEY) && /=\s*local\b/i.test(text),
  )
  header.choice('ObjectType', { Image: true })
  header.choice('ElementNumberOfChannels', { 1: true })
  if (header.choice('BinaryData', FLAGS) === false)
    throw header.fault('BinaryData', 'is not supported. Save the values as binary.')
  const [rank] = header.integers('NDims', 1, 2, 4) ?? header.missing('NDims')
  const spacingKey = ['ElementSpacing', 'ElementSize']
  const spacing = header.numbers(spacingKey, rank) ?? []
  if (spacing.length === 0) header.warnings.push(`${path} has no "ElementSpacing", so its voxels are taken as 1 mm.`)
  const mmPerUnit = header.choice('DistanceUnits', { mm: 1, cm: 10, um: 0.001, '?': 1 }) ?? 1
  const matrix = header.numbers(['TransformMatrix', 'Orientation', 'Rotation'], rank * rank)
  const origin = header.numbers(['Offset', 'Position', 'Origin'], rank)
  if (!origin) header.warnings.push(`${path} has no "Offset", so its position is unknown.`)
  const direction = (axis: number, c: number): number =>
    matrix && axis < rank && c < rank ? matrix[axis * rank + c] : Number(axis === c)
  const isLocal = /^local$/i.test(header.words(DATA_KEY) ?? '')
  const [skipped = 0] = header.integers('HeaderSize', 1, -1) ?? []
  const startBytes = isLocal && skipped === 0 ? header.endBytes : skipped
  const isPacked = header.choice('CompressedData', FLAGS)
  return denseImages({
    path,
    format: 'MetaImage',
    sizes: header.integers('DimSize', rank, 1) ?? header.missing('DimSize'),
    keys: ['"ElementSpacing"', '"Offset"'],
    encoding: {
      numberType: header.choice('ElementType', NUMBER_TYPES) ?? header.missing('ElementType'),
      littleEndian: !header.choice(['BinaryDataByteOrderMSB', 'ElementByteOrderMSB'], FLAGS),
      scale: header.numbers('ElementToIntensityFunctionSlope', 1)?.[0],
      intercept: header.numbers('ElementToIntensityFunctionOffset', 1)?.[0],
    },
    stepsMm: [0, 1, 2].map((axis) => vec3((c) => direction(axis, c) * (spacing[axis] ?? 1) * mmPerUnit)),
    originMm: origin && vec3((c) => (origin[c] ?? 0) * mmPerUnit),
    dataPath: isLocal ? path : header.dataFile(DATA_KEY),
    ...(isPacked ? { packedAt: Math.max(0, startBytes), offsetBytes: 0 } : { offsetBytes: startBytes }),
    warnings: header.warnings,
  })
}
