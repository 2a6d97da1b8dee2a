import { formatNumber } from '../text'

export interface Range {
  least: number
  most: number
  isWhole?: boolean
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

const TIME_S = { least: -1e9, most: 1e9 }

/** The same for what a header says of a scan, from a mouse to a sealed source that is years old. */
export const ACQUISITION_RANGES = {
  startS: TIME_S,
  injectionS: TIME_S,
  durationS: { least: 0.001, most: 1e7 },
  halfLifeS: { least: 1, most: 1e9 },
  branching: { least: 1e-6, most: 1 },
  doseMBq: { least: 1e-6, most: 1e5 },
  weightKg: { least: 0.001, most: 1000 },
  deadTimeFactor: { least: 1, most: 100 },
  bedPositionMm: SCANNER_RANGES.bedPositionMm,
} satisfies Record<string, Range>

/** Completes a sentence about a value that lies outside its range. Its unit is `unit` times that of the range. */
export function rangeFault(value: number, { least, most, isWhole }: Range, unit = 1): string | undefined {
  // A change of units may leave a limit off by a rounding.
  const [rounded, from, to] = [value, least / unit, most / unit].map((one) => Number(Number(one).toPrecision(7)))
  if (typeof value === 'number' && rounded >= from && rounded <= to && (!isWhole || Number.isInteger(value))) return
  const wanted = `${isWhole ? 'a whole number' : 'a number'} from ${formatNumber(from, 5)} to ${formatNumber(to, 5)}`
  return `fits no scanner. Give ${wanted}${isWhole ? '' : ', and check its unit'}.`
}
