// The keys of a scanner that do not follow from its lines of response.
import type { ScannerModel } from '../../../src-shared/scan/scanner'
import type { InterfileHeader } from './header'

export const MODEL_KEYS = {
  depthCm: 'Average depth of interaction (cm)',
  binCm: 'Default bin size (cm)',
  maxRadialBins: 'Maximum number of non-arc-corrected bins',
  arcCorrectedBins: 'Default number of arc-corrected bins',
  tofBins: 'Maximum number of (unmashed) TOF time bins',
  tofBinWidthPs: 'Size of unmashed TOF time bins (ps)',
  tofFwhmPs: 'TOF timing resolution (ps)',
}

/** Those of older versions of STIR. */
const OLDER_KEYS: Record<string, string | undefined> = {
  [MODEL_KEYS.tofBins]: 'Number of TOF time bins',
  [MODEL_KEYS.tofBinWidthPs]: 'Size of timing bin (ps)',
  [MODEL_KEYS.tofFwhmPs]: 'timing resolution (ps)',
}

export const BLOCK_KEYS = [
  'Number of blocks per bucket in transaxial direction',
  'Number of blocks per bucket in axial direction',
  'Number of crystals per block in axial direction',
  'Number of crystals per block in transaxial direction',
  'Number of detector layers',
  'Number of crystals per singles unit in axial direction',
  'Number of crystals per singles unit in transaxial direction',
]

export const SPACING_KEYS = [
  'Distance between crystals in axial direction (cm)',
  'Distance between crystals in transaxial direction (cm)',
  'Distance between blocks in axial direction (cm)',
  'Distance between blocks in transaxial direction (cm)',
]

export const OTHER_SCANNER_KEYS = ['Energy resolution', 'Reference energy (in keV)', ...SPACING_KEYS]

/** These follow the scanner's block in a header. */
export const BED_KEYS = ['start vertical bed position (mm)', 'start horizontal bed position (mm)']

export function withOlderKey(key: string): string[] {
  return [key, OLDER_KEYS[key] ?? key]
}

export function keptScanner(header: InterfileHeader): ScannerModel {
  const constants = [...Object.values(MODEL_KEYS), ...BLOCK_KEYS, ...OTHER_SCANNER_KEYS, ...BED_KEYS]
    .map((key) => [key, header.optional(withOlderKey(key)) ?? NaN] as const)
    .filter(([, value]) => Number.isFinite(value))
  const system = header.text(['originating system', 'Scanner type'])?.split(/[;#]/)[0].trim().slice(0, 80)
  return { ...(system && { system }), constants: Object.fromEntries(constants) }
}
