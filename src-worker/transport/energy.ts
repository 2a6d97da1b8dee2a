import { FWHM_PER_SIGMA } from '../../src-shared/scan/geometry'
import type { EnergyWindow } from '../../src-shared/scan/scanner'
import { normalCdf } from '../projection/tof-weight'

const ANNIHILATION_KEV = 511
export const ENERGY_STEPS = 1024
/** A photon with less than this chance of being counted, relative to one of 511 keV, is not followed. */
const NEGLIGIBLE = 0.01

/** Klein and Nishina's total cross-section, up to a constant. `k` is the energy over 511 keV. */
function crossSection(k: number): number {
  const log = Math.log(1 + 2 * k)
  return ((1 + k) / k ** 2) * ((2 + 2 * k) / (1 + 2 * k) - log / k) + log / (2 * k) - (1 + 3 * k) / (1 + 2 * k) ** 2
}

/** The kernel's table of the chance of being counted, and of mu. The resolution goes with the root of the energy. */
export function energyTable({ lowKev, highKev, resolution }: EnergyWindow): { table: Float32Array; least: number } {
  function counted(k: number): number {
    const [kev, sigmaKev] = [k * ANNIHILATION_KEV, (resolution * ANNIHILATION_KEV * Math.sqrt(k)) / FWHM_PER_SIGMA]
    return normalCdf((highKev - kev) / sigmaKev) - normalCdf((lowKev - kev) / sigmaKev)
  }
  const table = new Float32Array(2 * (ENERGY_STEPS + 1))
  let least = 1 - 1 / ENERGY_STEPS
  for (let step = ENERGY_STEPS; step > 0; step--) {
    const k = step / ENERGY_STEPS
    table.set([counted(k) / counted(1), crossSection(k) / crossSection(1)], 2 * step)
    if (table[2 * step] > NEGLIGIBLE) least = Math.min(least, k)
  }
  return { table, least }
}
