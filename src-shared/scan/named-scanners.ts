/** A scanner that STIR 6.5 knows by name. */
export interface NamedScanner {
  /** The usual name first. */
  names: string[]
  rings: number
  detectorsPerRing: number
  innerRadiusMm: number
  depthOfInteractionMm: number
  ringSpacingMm: number
  /** The bin size after arc correction. */
  defaultBinMm: number
  maxRadialBins: number
  viewOffsetDeg: number
  /** Before TOF mashing. */
  tofBins: number
  tofBinWidthPs: number
  tofFwhmPs: number
}

const VISION = {
  detectorsPerRing: 798,
  innerRadiusMm: 410,
  depthOfInteractionMm: 7,
  ringSpacingMm: 3.29114,
  defaultBinMm: 1.6,
  maxRadialBins: 520,
  viewOffsetDeg: 1.85638,
  tofBins: 264,
  tofBinWidthPs: 17.903875,
  tofFwhmPs: 214,
}

const DISCOVERY_690 = {
  rings: 24,
  detectorsPerRing: 576,
  innerRadiusMm: 405.1,
  depthOfInteractionMm: 9.4,
  ringSpacingMm: 6.54,
  defaultBinMm: 2.1306,
  maxRadialBins: 381,
  viewOffsetDeg: -5.021,
  tofBins: 55,
  tofBinWidthPs: 89,
  tofFwhmPs: 550,
}

function discoveryMi(blockRings: number, ...otherNames: string[]): NamedScanner {
  return {
    names: [`GE Discovery MI ${blockRings} rings`, `Discovery MI${blockRings}`, ...otherNames],
    rings: 9 * blockRings,
    detectorsPerRing: 544,
    innerRadiusMm: 371.1,
    depthOfInteractionMm: 9.4,
    ringSpacingMm: 5.52296,
    defaultBinMm: 2.206,
    maxRadialBins: 415,
    viewOffsetDeg: -4.399,
    tofBins: 377,
    tofBinWidthPs: 13,
    tofFwhmPs: 375.4,
  }
}

function pennPet(
  name: string,
  rings: number,
  detectorsPerRing: number,
  defaultBinMm: number,
  maxRadialBins: number,
): NamedScanner {
  return {
    names: [name],
    rings,
    detectorsPerRing,
    innerRadiusMm: 382,
    depthOfInteractionMm: 7,
    ringSpacingMm: 3.9655,
    defaultBinMm,
    maxRadialBins,
    viewOffsetDeg: 0,
    tofBins: 512,
    tofBinWidthPs: 19.53125,
    tofFwhmPs: 272.55,
  }
}

export const NAMED_SCANNERS: readonly NamedScanner[] = [
  {
    names: ['Siemens mCT', 'mCT', '2011', '1104', '1094'],
    rings: 55,
    detectorsPerRing: 672,
    innerRadiusMm: 421,
    depthOfInteractionMm: 7,
    ringSpacingMm: 4.054,
    defaultBinMm: 2.005,
    maxRadialBins: 400,
    viewOffsetDeg: 0,
    tofBins: 13,
    tofBinWidthPs: 312,
    tofFwhmPs: 555,
  },
  { names: ['Siemens Vision 600', 'Vision 600', '1208'], rings: 80, ...VISION },
  { names: ['Siemens Quadra', 'Quadra', '1232'], rings: 323, ...VISION },
  { names: ['GE Discovery 690', 'Discovery 690'], ...DISCOVERY_690 },
  { names: ['GE Discovery 710', 'Discovery 710'], ...DISCOVERY_690 },
  {
    names: ['GE Signa PET/MR', 'Signa PET/MR', 'PET/MR Signa'],
    rings: 45,
    detectorsPerRing: 448,
    innerRadiusMm: 311.8,
    depthOfInteractionMm: 8.5,
    ringSpacingMm: 5.56,
    defaultBinMm: 2.01565,
    maxRadialBins: 357,
    viewOffsetDeg: -5.23,
    tofBins: 351,
    tofBinWidthPs: 13.02,
    tofFwhmPs: 390,
  },
  discoveryMi(3, 'Discovery MI'),
  discoveryMi(4),
  discoveryMi(5),
  discoveryMi(6),
  pennPet('UPENN_5rings', 280, 594, 2, 331),
  pennPet('UPENN_6rings', 336, 594, 2.02035, 331),
  pennPet('UPENN_5rings_no_gaps', 200, 576, 2.08349, 301),
  pennPet('UPENN_6rings_no_gaps', 240, 576, 2.08, 321),
  {
    names: ['test_scanner'],
    rings: 4,
    detectorsPerRing: 504,
    innerRadiusMm: 328,
    depthOfInteractionMm: 7,
    ringSpacingMm: 4.0625,
    defaultBinMm: 2.08626,
    maxRadialBins: 344,
    viewOffsetDeg: 0,
    tofBins: 410,
    tofBinWidthPs: 10,
    tofFwhmPs: 400,
  },
]

/** Letter case, spaces and punctuation do not matter: `ge-signa-pet-mr` is `GE Signa PET/MR`. */
export function findNamedScanner(name: string): NamedScanner | undefined {
  const folded = (text: string): string => text.toLowerCase().replace(/[^a-z0-9]/g, '')
  return NAMED_SCANNERS.find(({ names }) => names.some((known) => folded(known) === folded(name)))
}
