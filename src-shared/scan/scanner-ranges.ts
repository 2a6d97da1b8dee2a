import { formatNumber } from '../text'

export interface Range {
  least: number
  most: number
  isWhole?: boolean
  /** What it is the range of, if not of a scanner. */
  of?: string
}

const upTo = (most: number, least = 1): Range => ({ least, most, isWhole: true })

/** What a scanner can have, with room to spare around small-animal and total-body ones. Beyond it lies a wrong number or unit. */
export const SCANNER_RANGES = {
  rings: upTo(4096),
  detectorsPerRing: upTo(8192, 2),
  radiusMm: { least: 10, most: 2000 },
  depthOfInteractionMm: { least: 0, most: 100 },
  ringSpacingMm: { least: 0.1, most: 200 },
  /** Of all rings, also those of an exam's beds together. */
  lengthMm: { least: 0, most: 10_000 },
  planeSpacingMm: { least: 0.1, most: 200 },
  radialSpacingMm: { least: 0.05, most: 200 },
  viewOffsetDeg: { least: -360, most: 360 },
  planes: upTo(4096),
  views: upTo(4096),
  radialBins: upTo(4096),
  tofBins: upTo(65_536),
  tofBinWidthMm: { least: 0.01, most: 3000 },
  tofFwhmPs: { least: 1, most: 10_000 },
  /** Of ring differences in a segment, and of crystals, blocks or layers in a part of the scanner. */
  grouped: upTo(8192),
  crystalSpacingMm: { least: 0, most: 1000 },
  bedPositionMm: { least: -10_000, most: 10_000 },
  energyKev: { least: 1, most: 10_000 },
  /** As a share, or in percent. */
  energyResolution: { least: 0.001, most: 100 },
} satisfies Record<string, Range>

const ofScan = (least: number, most: number): Range => ({ least, most, of: 'scan' })

/** The same for what a header says of a scan, from a mouse to a sealed source that is years old. */
export const ACQUISITION_RANGES = {
  startS: ofScan(-1e9, 1e9),
  injectionS: ofScan(-1e9, 1e9),
  durationS: ofScan(0.001, 1e7),
  halfLifeS: ofScan(1, 1e9),
  branching: ofScan(1e-6, 1),
  doseMBq: ofScan(1e-6, 1e5),
  weightKg: ofScan(0.001, 1000),
  deadTimeFactor: ofScan(1, 100),
  bedPositionMm: SCANNER_RANGES.bedPositionMm,
} satisfies Record<string, Range>

export const IMAGE_RANGES = {
  voxelMm: { least: 1e-4, most: 1e4, of: 'image' },
  positionMm: { least: -1e6, most: 1e6, of: 'image' },
} satisfies Record<string, Range>

/** Completes a sentence about a value that lies outside its range. Its unit is `unit` times that of the range. */
export function rangeFault(
  value: number,
  { least, most, isWhole, of = 'scanner' }: Range,
  unit = 1,
): string | undefined {
  // A change of units may leave a limit off by a rounding.
  const [rounded, from, to] = [value, least / unit, most / unit].map((one) => Number(Number(one).toPrecision(7)))
  if (typeof value === 'number' && rounded >= from && rounded <= to && (!isWhole || Number.isInteger(value))) return
  const wanted = `${isWhole ? 'a whole number' : 'a number'} from ${formatNumber(from, 5)} to ${formatNumber(to, 5)}`
  return `fits no ${of}. Give ${wanted}${isWhole ? '' : ', and check its unit'}.`
}

/** The same for a field of an acquisition. Not all have a range. */
export function acquisitionFault(field: string, value: number, unit = 1): string | undefined {
  const range = (ACQUISITION_RANGES as Record<string, Range | undefined>)[field]
  return range && rangeFault(value, range, unit)
}
