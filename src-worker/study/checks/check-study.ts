// The check of a study before any run. It looks at headers and counts, and changes nothing.
import { InputError } from '../../../src-shared/errors'
import type { ScannerImage } from '../../../src-shared/scan/placement'
import type { Correction, SinogramHeader } from '../../../src-shared/scan/sinogram'
import type { StudySettings } from '../../../src-shared/settings/parts'
import type { Measurement, System } from '../../projection/backend'
import type { CountSummary } from '../counts'
import { muLevelWarnings } from '../units'
import { bodyCountsOf } from './body-lines'
import { efficiencyWarnings, multWarnings } from './factors'
import { gridWarnings } from './grid'
import { mapWarnings } from './map'
import { fitsBetterReversed, reversedTofWarning } from './tof-direction'

interface Checked {
  sinogram: SinogramHeader & { path: string }
  system: System
  measurement: Measurement
  counts: CountSummary
  truesPerLor: Float32Array
}

/** What the study has used up: the multiplicative term per LOR, and the given map in 1/mm without the couch. */
interface Extras {
  mult?: Float32Array
  map?: ScannerImage
}

function twiceWarnings({ path, corrected = [] }: Checked['sinogram'], settings: StudySettings): string[] {
  const { method, mu, efficiency, norm, background, additive, delayeds, randoms } = settings
  const says = (correction: Correction): string => `${path} says that ${correction} correction has been applied`
  if (corrected.includes('attenuation') && method === 'osem' && mu)
    throw new InputError(
      `${says('attenuation')}, and --mu would apply it again. Leave out --mu, or give the uncorrected prompts.`,
    )
  const again: Record<Correction, unknown> = {
    attenuation:
      method !== 'osem'
        ? 'no attenuation is left to estimate, or to find the scale from'
        : settings.hardwareMu && `${settings.hardwareMu} may apply it again`,
    normalisation: (efficiency ?? norm) && `${efficiency ?? norm} applies it again`,
    scatter:
      (background ?? additive)
        ? `${background ?? additive} may apply it again`
        : settings.scatter === 'estimate' && 'its estimate applies it again',
    randoms:
      (delayeds ?? randoms ?? background ?? additive) &&
      `${delayeds ?? randoms ?? background ?? additive} may apply it again`,
  }
  return corrected
    .filter((correction) => again[correction])
    .map((correction) => `${says(correction)}, so ${again[correction]}. Give the uncorrected prompts.`)
}

/** Refuses what cannot give a right image, and returns warnings about what probably does not. */
export function checkStudy(
  { sinogram, system, measurement, counts, truesPerLor }: Checked,
  settings: StudySettings,
  { mult, map }: Extras,
): string[] {
  const { geometry } = system
  const { efficiency } = measurement
  const warnings = twiceWarnings(sinogram, settings)
  const isReversed = fitsBetterReversed(geometry, measurement.counts, measurement.background)
  if (isReversed) warnings.push(reversedTofWarning(sinogram.path))
  if (!settings.gridLike && !map && !efficiency && !mult) return warnings

  const body = bodyCountsOf(truesPerLor, geometry, counts.isWhole)
  const scan = { geometry, body, counts: truesPerLor }
  if (settings.gridLike) warnings.push(...gridWarnings(system, body, settings.gridLike))
  const isAlone = settings.method === 'osem' && !map
  if (efficiency) {
    const given = { path: settings.efficiency ?? settings.norm ?? '', isNorm: !settings.efficiency, isAlone }
    warnings.push(...efficiencyWarnings(efficiency, given, scan))
  }
  if (mult) {
    const given = { path: settings.stirMult ?? settings.sirfMult ?? '', isStirs: Boolean(settings.stirMult), isAlone }
    warnings.push(...multWarnings(mult, efficiency, given, scan))
  }
  if (map && settings.mu) {
    const level = muLevelWarnings(
      map.values.map((perMm) => 10 * perMm),
      settings.mu,
    )
    // A wrong scale or TOF direction would mislead the fit.
    warnings.push(
      ...level,
      ...mapWarnings(map, settings.mu, geometry, body, level.length > 0 || isReversed ? undefined : measurement),
    )
  }
  return warnings
}
