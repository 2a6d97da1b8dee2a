import type { EnergyWindow } from '../../../src-shared/scan/scanner'
import type { InterfileHeader } from './header'
import type { HeaderKeys } from './write-files'

const ENERGY_KEYS: Record<keyof EnergyWindow, string> = {
  lowKev: 'energy window lower level[1]',
  highKev: 'energy window upper level[1]',
  resolution: 'Energy resolution',
}

/** STIR writes -1 for what it does not know. Only scatter needs these, so one that is no number is left out as well. */
export function energyOf(header: InterfileHeader): Partial<EnergyWindow> | undefined {
  const stated = Object.entries(ENERGY_KEYS)
    .map(([name, key]) => [name, Number(header.text([key, `%${key.replace('[1]', ' (keV)')}`]))] as const)
    .filter(([name, value]) => value > 0 && value < (name === 'resolution' ? 1 : Infinity))
  return stated.length > 0 ? Object.fromEntries(stated) : undefined
}

/** The resolution is not among them: STIR has it in the scanner's block. */
export function windowKeys({ lowKev, highKev }: Partial<EnergyWindow> = {}): HeaderKeys {
  if (!lowKev && !highKev) return {}
  return { 'number of energy windows': 1, [ENERGY_KEYS.lowKev]: lowKev, [ENERGY_KEYS.highKev]: highKev }
}
