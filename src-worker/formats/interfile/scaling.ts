// What the dialects of Interfile say about the meaning of the stored numbers.
import { type Correction, CORRECTIONS, type SinogramHeader } from '../../../src-shared/scan/sinogram'
import type { DataFile } from './data-file'
import { type InterfileHeader, standardise } from './header'
import { UNITS_KEY } from './own-keys'

const QUANTIFICATION_KEY = 'quantification units'

/** The key holds a factor in some dialects, and the name of a unit in others. */
function quantification(header: InterfileHeader): number | string | undefined {
  const text = header.text(QUANTIFICATION_KEY)
  return /^(?!1 ?\/)[+\-.\d]/.test(text ?? '') ? header.number(QUANTIFICATION_KEY) : text
}

export function unitsOf(header: InterfileHeader): string | undefined {
  const named = quantification(header)
  return (
    header.text([UNITS_KEY, 'units of data', '%image units']) ??
    (typeof named === 'string' ? named.split(';')[0].trim().slice(0, 40) : undefined)
  )
}

export function scaleKey(index: number): string {
  return `image scaling factor[${index}]`
}

/** STIR, MedCon and CASToR each have a name for the factor, and some repeat it under another. It is applied once. */
export function scalingOf(header: InterfileHeader, index: number): Pick<DataFile, 'scales' | 'intercept'> {
  function stated(keys: string[], neutral: number): number[] {
    const given = keys.map((key) => ({ key, values: header.numbers(key) ?? [] }))
    const [first, ...others] = given.filter(({ values }) => values.some((value) => value !== neutral))
    for (const { key, values } of others) {
      if (Math.abs(values[0] / first.values[0] - 1) < 1e-4) continue
      header.warnings.push(header.fault(key, `is not applied, since "${first.key}" has another value.`).message)
    }
    return first?.values ?? [neutral]
  }
  const older = typeof quantification(header) === 'number' ? [QUANTIFICATION_KEY] : []
  const slopeKeys = ['NUD/rescale slope', 'data rescale slope']
  const interceptKeys = ['NUD/rescale intercept', 'data rescale offset']
  // These take one number, so that a decimal comma is not read as a list.
  for (const key of [...slopeKeys, ...interceptKeys]) header.number(key)
  return { scales: stated([scaleKey(index), ...slopeKeys, ...older], 1), intercept: stated(interceptKeys, 0)[0] }
}

/** The entries of "applied corrections". Siemens leaves out the braces. */
export function appliedCorrections(header: InterfileHeader): string[] | undefined {
  return header.text('applied corrections')?.split(/[;#]/)[0].split(/[{,}]/).map(standardise).filter(Boolean)
}

export function isArcCorrection(name: string): boolean {
  return /^(radial )?arc[ -]correct(ion|ed)$/.test(name)
}

const CORRECTION_NAMES: Record<Correction, RegExp> = {
  attenuation: /atte?n|^ac$/,
  normalisation: /norm|efficien/,
  scatter: /scat/,
  randoms: /random|delayed|^ran$/,
}

/** The corrections that a reconstruction would make a second time. */
export function correctedFor(header: InterfileHeader): Pick<SinogramHeader, 'corrected'> {
  const listed = (appliedCorrections(header) ?? []).filter((name) => !/^(no|not|none|un\w+)\b/.test(name))
  const corrected = CORRECTIONS.filter(
    (correction) =>
      listed.some((name) => CORRECTION_NAMES[correction].test(name)) ||
      /^(y|yes|true|1)$/.test(header.word(`${correction} corrected`) ?? ''),
  )
  return corrected.length > 0 ? { corrected } : {}
}
