// STIR's .hroot, which describes the scanner of a GATE file.
import { ringSegments } from '../../../src-shared/scan/scanner'
import { decodeText } from '../../../src-shared/decode-text'
import { readText } from '../bytes/text-file'
import { InterfileHeader } from '../interfile/header'
import { scannerOf } from '../interfile/scanner'
import { MODEL_KEYS, withOlderKey } from '../interfile/scanner-model'
import { findStirScanner } from '../interfile/stir-scanners'
import type { Source } from '../types'
import { MAX_ACROSS, MAX_ALONG } from './crystals'
import type { ScannerFacts } from './events'

export function hrootIn({ path, head }: Source): InterfileHeader | undefined {
  if (!/^[ \t!]*ROOT header[ \t]*:=/im.test(decodeText(head))) return undefined
  // Its lines are those of a sinogram without arc correction.
  return new InterfileHeader(path, `${readText(path)}\napplied corrections := {None}\n!END OF INTERFILE :=`)
}

export function hrootScanner(header: InterfileHeader): ScannerFacts {
  const named = findStirScanner(header.word('originating system') ?? '')
  function size(key: string, known: number | undefined, most: number): number {
    const value = header.integer(key, 1) ?? known ?? header.missing(key)
    if (value > most) throw header.fault(key, `is too large. At most ${most} are read.`)
    return value
  }
  const [rings, detectors] = [
    size('Number of rings', named?.rings, MAX_ALONG),
    size('Number of detectors per ring', named?.detectorsPerRing, MAX_ACROSS),
  ]
  if (detectors % 2 === 1) throw header.fault('Number of detectors per ring', 'is odd, and must be even.')
  const radialBins = size(MODEL_KEYS.maxRadialBins, named?.maxRadialBins ?? (detectors / 2) | 1, detectors)
  const stated = (key: string, known?: number): number | undefined =>
    [header.number(withOlderKey(key)) ?? 0, known ?? 0].find((value) => value > 0)
  const [bins, stepPs] = [
    stated(MODEL_KEYS.tofBins, named?.tofBins),
    stated(MODEL_KEYS.tofBinWidthPs, named?.tofBinWidthPs),
  ]
  return {
    ring: scannerOf(header, {
      views: detectors / 2,
      radialBins,
      tofBins: 1,
      segments: ringSegments(rings, 1, rings - 1),
    }),
    timing: {
      fwhmPs: stated(MODEL_KEYS.tofFwhmPs, named?.tofFwhmPs),
      ...(bins && bins > 1 && stepPs && { bins: Math.floor(bins), stepPs }),
    },
    header: { placement: { centreMm: [0, 0, 0], axisSigns: [1, 1, -1] }, lengthUnit: 'voxel' },
  }
}
