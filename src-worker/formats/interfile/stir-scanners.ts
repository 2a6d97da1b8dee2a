import { findNamedScanner, type NamedScanner } from '../../../src-shared/scan/named-scanners'
import { standardise } from './header'

type TofConstant = 'tofBins' | 'tofBinWidthPs' | 'tofFwhmPs'
export type StirScanner = Omit<NamedScanner, TofConstant> & Partial<Pick<NamedScanner, TofConstant>>

type Row = [
  names: string[],
  rings: number,
  detectorsPerRing: number,
  innerRadiusMm: number,
  depthOfInteractionMm: number,
  ringSpacingMm: number,
  defaultBinMm: number,
  maxRadialBins: number,
  viewOffsetDeg: number,
]

/** Scanners without TOF cannot be simulated, so only headers know them. The constants are STIR's. */
const WITHOUT_TOF: Row[] = [
  [['Siemens mMR', 'mMR', '2008'], 64, 504, 328, 7, 4.0625, 2.08626, 344, 0],
  [['ECAT 931'], 8, 512, 510, 7, 13.5, 3.129, 192, 0],
  [['ECAT 951'], 16, 512, 510, 7, 6.75, 3.12932, 192, 0],
  [['ECAT 953'], 16, 384, 382.5, 7, 6.75, 3.12932, 160, -15],
  [['ECAT 921', 'ECAT EXACT', 'EXACT'], 24, 384, 412.5, 7, 6.75, 3.375, 192, -15],
  [['ECAT 925', 'ECAT ART'], 24, 384, 412.5, 7, 6.75, 3.375, 192, -15],
  [['ECAT 961', 'ECAT HR'], 24, 784, 412, 7, 6.25, 1.65, 336, -13],
  [['ECAT 962', 'ECAT HR+'], 32, 576, 412, 7, 4.85, 2.25, 288, 0],
  [['ECAT EXACT 3D', 'EXACT 3D', 'ECAT HR++', 'ECAT 966'], 48, 576, 412, 7, 4.85, 2.25, 288, 0],
  [['ECAT 1080', 'Biograph 16', '1080'], 41, 672, 412, 7, 4, 2, 336, 0],
  [['PRT-1', 'RPT'], 16, 384, 373, 7, 6.75, 3.1088, 128, 0],
  [['HRRT'], 104, 576, 234.765, 7, 2.4375, 1.21875, 288, 0],
  [['GE Advance', 'Advance'], 18, 672, 463.475, 8.4, 8.5, 1.970177, 283, 0],
  [['GE Discovery LS', 'Discovery LS'], 18, 672, 463.475, 8.4, 8.5, 1.970177, 283, 0],
  [['GE Discovery ST', 'Discovery ST'], 24, 420, 443.1, 8.4, 6.54, 3.195, 249, -4.54224],
  [['GE Discovery STE', 'Discovery STE'], 24, 560, 443.1, 8.4, 6.54, 2.397, 329, -4.549],
  [['GE Discovery RX', 'Discovery RX'], 24, 630, 443.1, 9.4, 6.54, 2.13, 367, -4.595],
  [['GE Discovery 600', 'Discovery 600'], 24, 512, 404.95, 8.4, 6.54, 2.3974, 339, -4.549],
]

export function findStirScanner(name: string): StirScanner | undefined {
  const wanted = standardise(name)
  const row = WITHOUT_TOF.find(([names]) => names.some((known) => standardise(known) === wanted))
  if (!row) return findNamedScanner(name)
  const [names, rings, detectorsPerRing, innerRadiusMm, depthOfInteractionMm, ...sampling] = row
  const [ringSpacingMm, defaultBinMm, maxRadialBins, viewOffsetDeg] = sampling
  const crystals = { rings, detectorsPerRing, innerRadiusMm, depthOfInteractionMm, ringSpacingMm }
  return { names, ...crystals, defaultBinMm, maxRadialBins, viewOffsetDeg }
}
