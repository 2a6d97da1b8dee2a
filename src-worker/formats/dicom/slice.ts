import { IMAGE_RANGES, rangeFault } from '../../../src-shared/scan/scanner-ranges'
import { InputError } from '../../../src-shared/errors'
import { vec3, type Vec3 } from '../../../src-shared/scan/volume'
import { normalised } from '../orientation'
import { Attributes, itemsOf } from './attributes'
import { damaged, type Header } from './header'
import { type PixelLayout } from './pixel-layout'
import { pixelLayout } from './pixels'
import type { Keyword } from './tags'
import { type Uptake, uptakeOf } from './uptake'

export const MAX_LENGTH_MM = 1e6

/** A single-frame file, or one frame of a multi-frame file. */
export interface Slice {
  pixels: PixelLayout
  frame: number
  scale: number
  intercept: number
  instance?: string
  modality?: string
  seriesNumber?: number
  gated: boolean
  statedSlices?: number
  tubeVoltageKv?: number
  frameOfReference?: string
  /** False for the frames of a file that gives no positions: they are stacked in its order. */
  positioned: boolean
  /** Between columns, then between rows. */
  spacingMm: [number, number]
  thicknessMm?: number
  positionMm: Vec3
  /** The directions in which the column index and the row index grow. */
  axes: [Vec3, Vec3]
  /** Numbers that may tell time frames or gates apart, the most trusted first. */
  phases: (number | undefined)[]
  /** Its time in the cycle, and in the series. */
  timesMs: (number | undefined)[]
  uptake: Uptake
}

export function slicesOf(path: string, header: Header): Slice[] {
  if (!header.intact) throw damaged(path, 'its header is cut short or damaged')
  try {
    const pixels = pixelLayout(path, header)
    const groups = itemsOf(header.data, 'PerFrameFunctionalGroupsSequence')
    if (groups.length > 0 && groups.length !== pixels.frames) {
      throw damaged(path, `it has ${pixels.frames} frames but describes ${groups.length}`)
    }
    const positioned = groups.length > 0 || pixels.frames === 1
    return Array.from({ length: pixels.frames }, (_, frame) =>
      sliceOf(Attributes.ofFrame(header.data, groups[frame]), pixels, frame, positioned),
    )
  } catch (error) {
    // The parser throws on reading a value, too.
    throw error instanceof InputError ? error : damaged(path, 'its header is cut short or damaged')
  }
}

function sliceOf(attributes: Attributes, pixels: PixelLayout, frame: number, positioned: boolean): Slice {
  const decimals = (name: Keyword, count: number, fallback?: number[]): number[] => {
    const text = attributes.text(name)
    const values = text ? text.split('\\').map((item) => (item.trim() === '' ? NaN : Number(item))) : fallback
    if (values?.length === count && values.every(Number.isFinite)) return values
    throw damaged(pixels.path, `its ${name} is ${text ? 'not valid' : 'missing'}`)
  }
  const [betweenRowsMm, betweenColumnsMm] = decimals('PixelSpacing', 2, positioned ? undefined : [1, 1])
  if (betweenRowsMm <= 0 || betweenColumnsMm <= 0) throw damaged(pixels.path, 'its PixelSpacing is not positive')
  const fault = rangeFault(Math.min(betweenRowsMm, betweenColumnsMm), IMAGE_RANGES.voxelMm)
  if (fault) throw damaged(pixels.path, 'its PixelSpacing is out of range')
  const thicknessMm = attributes.positive('SliceThickness')
  const position = positioned ? decimals('ImagePositionPatient', 3) : [0, 0, frame * (thicknessMm ?? 1)]
  const cosines = positioned ? decimals('ImageOrientationPatient', 6) : [1, 0, 0, 0, 1, 0]
  if ([...position, betweenRowsMm, betweenColumnsMm].some((mm) => Math.abs(mm) > MAX_LENGTH_MM)) {
    throw damaged(pixels.path, 'its position or spacing is out of range')
  }
  // The units of a real-world mapping go with its own slope, which enhanced PET may give in place of a rescale.
  const mapped = attributes.text('Modality') === 'PT' && !attributes.text('Units')
  const real = (name: Keyword): number | undefined => (mapped ? attributes.binary(name, 'double') : undefined)
  const statedSlices = attributes.binary('NumberOfSlices', 'uint16')
  const imageIndex = attributes.binary('ImageIndex', 'uint16')
  const gateMs = attributes.decimal('TriggerTime') ?? attributes.binary('NominalCardiacTriggerDelayTime', 'double')
  const gated = attributes.text('SeriesType')?.startsWith('GATED') ?? gateMs !== undefined
  return {
    pixels,
    frame,
    scale: real('RealWorldValueSlope') ?? decimals('RescaleSlope', 1, [1])[0],
    intercept: real('RealWorldValueIntercept') ?? decimals('RescaleIntercept', 1, [0])[0],
    instance: attributes.text('SOPInstanceUID'),
    modality: attributes.code('Modality'),
    seriesNumber: attributes.decimal('SeriesNumber'),
    gated,
    timesMs: [gated ? gateMs : undefined, attributes.decimal('FrameReferenceTime')],
    statedSlices,
    tubeVoltageKv: attributes.positive('KVP'),
    frameOfReference: attributes.text('FrameOfReferenceUID'),
    positioned,
    spacingMm: [betweenColumnsMm, betweenRowsMm],
    thicknessMm,
    positionMm: vec3((c) => position[c]),
    axes: [normalised(vec3((c) => cosines[c])), normalised(vec3((c) => cosines[3 + c]))],
    phases: [
      attributes.binary('TemporalPositionIndex', 'uint32') ?? attributes.decimal('TemporalPositionIdentifier'),
      imageIndex && statedSlices ? Math.floor((imageIndex - 1) / statedSlices) : undefined,
      gateMs,
      attributes.binary('NominalRespiratoryTriggerDelayTime', 'double'),
      attributes.decimal('FrameReferenceTime'),
      attributes.decimal('AcquisitionNumber'),
    ],
    uptake: uptakeOf(attributes),
  }
}
