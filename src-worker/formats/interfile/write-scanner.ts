import { InputError } from '../../../src-shared/errors'
import { type CylindricalScanner, MM_PER_PS, type ParallelScanner, type Tof } from '../../../src-shared/scan/scanner'
import { findStirScanner, type StirScanner } from './stir-scanners'
import type { HeaderKeys } from './write-files'

const MM_PER_CM = 10

/** The arc-corrected ring scanner with the same lines. Its TOF index runs the other way. */
export function equivalentRings(headerPath: string, scanner: ParallelScanner): CylindricalScanner {
  const { planes, views, radialBins, radialSpacingMm, tof } = scanner
  if (radialBins % 2 === 0) {
    throw new InputError(
      `${headerPath} cannot be written: the axis passes between two of the ${radialBins} radial bins, and in STIR ` +
        'it passes through the centre of one. Use an odd number of radial bins, or write .npy.',
    )
  }
  return {
    kind: 'cylindrical',
    rings: planes,
    // Unmashed views start at angle 0.
    detectorsPerRing: 2 * views,
    // Direct planes do not depend on the radius, as long as the ring encloses the corners of the image.
    radiusMm: radialBins * radialSpacingMm,
    ringSpacingMm: scanner.planeSpacingMm,
    viewOffsetDeg: 0,
    views,
    radialBins,
    radialSpacingMm,
    segments: [{ minRingDifference: 0, maxRingDifference: 0, planes }],
    tof,
  }
}

/** STIR takes the layout of the blocks from the name, so the name is kept only where the crystals are the same. */
function namesakeOf({ name = '', rings, detectorsPerRing }: CylindricalScanner): StirScanner | undefined {
  const named = findStirScanner(name)
  return named?.rings === rings && named.detectorsPerRing === detectorsPerRing ? named : undefined
}

/** A named scanner keeps its unmashed bins where they give this data, so that STIR sees the scanner it knows. */
function unmashed({ bins, binWidthMm }: Tof, named?: StirScanner): { mashing: number; bins: number } {
  if (named?.tofBins && named.tofBinWidthPs) {
    const mashing = Math.round(binWidthMm / MM_PER_PS / named.tofBinWidthPs)
    if (Math.floor(named.tofBins / mashing) === bins) return { mashing, bins: named.tofBins }
  }
  return { mashing: 1, bins }
}

const SINGLE_CRYSTAL_BLOCKS: HeaderKeys = {
  'Number of blocks per bucket in transaxial direction': 1,
  'Number of blocks per bucket in axial direction': 1,
  'Number of crystals per block in axial direction': 1,
  'Number of crystals per block in transaxial direction': 1,
  'Number of detector layers': 1,
  'Number of crystals per singles unit in axial direction': 1,
  'Number of crystals per singles unit in transaxial direction': 1,
}

export function scannerKeys(scanner: CylindricalScanner, energyResolution?: number): HeaderKeys {
  const { radiusMm, detectorsPerRing, radialBins, radialSpacingMm, tof } = scanner
  const named = namesakeOf(scanner)
  const name = named?.names[0] ?? 'Userdefined'
  const depthMm = named && named.depthOfInteractionMm < radiusMm ? named.depthOfInteractionMm : 0
  const binMm = named?.defaultBinMm ?? radialSpacingMm ?? (radiusMm * Math.PI) / detectorsPerRing
  const maxRadialBins = Math.max(radialBins, named?.maxRadialBins ?? 0)
  const timing = tof && { ...tof, ...unmashed(tof, named) }
  return {
    'originating system': name,
    'TOF mashing factor': timing?.mashing,
    'Scanner parameters': '',
    'Scanner type': name,
    'Number of rings': scanner.rings,
    'Number of detectors per ring': detectorsPerRing,
    'Inner ring diameter (cm)': (2 * (radiusMm - depthMm)) / MM_PER_CM,
    'Average depth of interaction (cm)': depthMm / MM_PER_CM,
    'Distance between rings (cm)': scanner.ringSpacingMm / MM_PER_CM,
    'Default bin size (cm)': binMm / MM_PER_CM,
    'View offset (degrees)': scanner.viewOffsetDeg,
    'Maximum number of non-arc-corrected bins': maxRadialBins,
    'Default number of arc-corrected bins': named ? undefined : radialBins,
    ...(energyResolution && { 'Energy resolution': energyResolution, 'Reference energy (in keV)': 511 }),
    ...(timing && {
      'Maximum number of (unmashed) TOF time bins': timing.bins,
      'Size of unmashed TOF time bins (ps)': timing.binWidthMm / MM_PER_PS / timing.mashing,
      'TOF timing resolution (ps)': timing.fwhmPs,
    }),
    ...(!named && SINGLE_CRYSTAL_BLOCKS),
    'End scanner parameters': '',
    'effective central bin size (cm)': radialSpacingMm === null ? undefined : radialSpacingMm / MM_PER_CM,
  }
}
