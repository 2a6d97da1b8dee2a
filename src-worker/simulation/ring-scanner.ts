import { InputError } from '../../src-shared/errors'
import type { NamedScanner } from '../../src-shared/scan/named-scanners'
import { type CylindricalScanner, MM_PER_PS, ringSegments } from '../../src-shared/scan/scanner'
import type { SimulationSettings } from '../../src-shared/settings/simulation'

export const RING_KEYS = ['span', 'maxRingDifference', 'viewMashing', 'tofMashing', 'radialBins'] as const
export type RingSettings = Pick<SimulationSettings, (typeof RING_KEYS)[number] | 'planes' | 'tofFwhm'>

interface Sampling {
  span: number
  maxRingDifference?: number
  viewMashing: number
  tofMashing: number
}

/** A clinical ring with wide crystals, whose sinograms and 4 mm voxels are quick to work on. */
export const COMPACT_RING: NamedScanner = {
  names: ['Compact ring'],
  rings: 20,
  detectorsPerRing: 320,
  innerRadiusMm: 410,
  depthOfInteractionMm: 0,
  ringSpacingMm: 8,
  defaultBinMm: 4,
  maxRadialBins: 128,
  viewOffsetDeg: 0,
  tofBins: 15,
  tofBinWidthPs: 240,
  tofFwhmPs: 385,
}

/** The mCT and the Vision 600 are sampled as by their maker; the others coarsely, to keep their sinograms small. */
const SAMPLINGS: [name: RegExp, sampling: Sampling][] = [
  [/^Compact/, { span: 7, maxRingDifference: 17, viewMashing: 4, tofMashing: 1 }],
  [/mCT/, { span: 11, maxRingDifference: 49, viewMashing: 2, tofMashing: 1 }],
  [/Vision|Quadra/, { span: 19, maxRingDifference: 79, viewMashing: 8, tofMashing: 8 }],
  [/Discovery (690|710)/, { span: 2, viewMashing: 4, tofMashing: 5 }],
  [/Signa|Discovery MI/, { span: 11, viewMashing: 4, tofMashing: 13 }],
  [/UPENN/, { span: 19, maxRingDifference: 47, viewMashing: 6, tofMashing: 16 }],
]
const OTHER_SAMPLING: Sampling = { span: 1, viewMashing: 4, tofMashing: 10 }

/** A named scanner and the sinogram it records, without arc correction. */
export function ringScanner(named: NamedScanner, settings: RingSettings): CylindricalScanner {
  const [name] = named.names
  const usual = SAMPLINGS.find(([pattern]) => pattern.test(name))?.[1] ?? OTHER_SAMPLING
  function atMost(limit: number, flag: string, value: number): number {
    if (value <= limit) return value
    throw new InputError(`${flag} is ${value}, but can be at most ${limit} for this scan on the ${name}.`)
  }

  const rings = atMost(named.rings, '--planes', settings.planes ?? named.rings)
  const maxRingDifference = settings.maxRingDifference ?? Math.min(usual.maxRingDifference ?? Infinity, rings - 1)
  const allViews = named.detectorsPerRing / 2
  const viewMashing = atMost(Math.floor(allViews / 2), '--view-mashing', settings.viewMashing ?? usual.viewMashing)
  const tofMashing = atMost(Math.floor(named.tofBins / 2), '--tof-mashing', settings.tofMashing ?? usual.tofMashing)
  return {
    kind: 'cylindrical',
    name,
    rings,
    detectorsPerRing: named.detectorsPerRing,
    radiusMm: named.innerRadiusMm + named.depthOfInteractionMm,
    ringSpacingMm: named.ringSpacingMm,
    viewOffsetDeg: named.viewOffsetDeg,
    views: Math.round(allViews / viewMashing),
    radialBins: atMost(named.maxRadialBins, '--radial-bins', settings.radialBins ?? named.maxRadialBins),
    radialSpacingMm: null,
    segments: ringSegments(
      rings,
      settings.span ?? usual.span,
      atMost(rings - 1, '--max-ring-difference', maxRingDifference),
    ),
    tof: {
      bins: Math.floor(named.tofBins / tofMashing),
      binWidthMm: tofMashing * named.tofBinWidthPs * MM_PER_PS,
      fwhmPs: settings.tofFwhm ?? named.tofFwhmPs,
    },
  }
}
