import type { EnergyWindow } from '../../../src-shared/scan/scanner'
import type { InterfileHeader } from './header'
import type { HeaderKeys } from './write-files'

const ENERGY_KEYS: Record<keyof EnergyWindow, string> = {
  lowKev: 'energy window lower level[1]',
  highKev: 'energy window upper level[1]',
  resolution: 'Energy resolution',
}

/** STIR writes -1 for what it does not know. */
export function energyOf(header: InterfileHeader): Partial<EnergyWindow> | undefined {
  const stated = Object.entries(ENERGY_KEYS).flatMap(([name, key]) => {
    const value = header.optional([key, `%${key.replace('[1]', ' (keV)')}`]) ?? 0
    if (name !== 'resolution' || value < 1) return value > 0 ? [[name, value] as const] : []
    return header.leaveOut(header.fault(key, 'is no share. Write 11% as 0.11.')) ?? []
  })
  return stated.length > 0 ? Object.fromEntries(stated) : undefined
}

/** The resolution is not among them: STIR has it in the scanner's block. */
export function windowKeys({ lowKev, highKev }: Partial<EnergyWindow> = {}): HeaderKeys {
  if (!lowKev && !highKev) return {}
  return { 'number of energy windows': 1, [ENERGY_KEYS.lowKev]: lowKev, [ENERGY_KEYS.highKev]: highKev }
}
