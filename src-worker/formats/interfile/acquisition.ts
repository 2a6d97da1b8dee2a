// The keys on when and where counts were taken, in STIR's headers and in Siemens'.
import { type Acquisition, acquisitionSchema, stated } from '../../../src-shared/scan/acquisition'
import { longNameOf, nuclideNamed } from '../../../src-shared/scan/nuclides'
import { acquisitionFault } from '../../../src-shared/scan/scanner-ranges'
import type { InterfileHeader } from './header'
import type { HeaderKeys } from './write-files'

type Field = Exclude<keyof Acquisition, 'nuclide'>

/** The first of each is the one that is written. */
const keysOf = (frame: number): Record<Field, string[]> => ({
  durationS: [`image duration (sec)[${frame}]`],
  startS: [`image relative start time (sec)[${frame}]`],
  bedPositionMm: ['start horizontal bed position (mm)'],
  halfLifeS: ['radionuclide halflife (sec)[1]', 'isotope gamma halflife (sec)'],
  branching: ['radionuclide branching factor[1]', 'isotope branching factor'],
  bqCalibration: ['calibration factor'],
  weightKg: ['MLAAS patient weight (kg)', 'patient weight (kg)'],
  deadTimeFactor: ['MLAAS dead time factor', 'dead time correction factor'],
  doseMBq: ['MLAAS dose (MBq)'],
  injectionS: ['MLAAS relative injection time (sec)'],
  clockS: ['MLAAS time of day (sec)'],
  keptShare: ['MLAAS share of events kept'],
})
const NAME_KEYS = ['radionuclide name[1]', 'isotope name']
const DAY_S = 86400

/** Siemens' dates and times, in seconds since 1970. For one that it lacks, it writes 1970 or zeros. */
function momentOf(header: InterfileHeader, event: string): number | undefined {
  const keys = [`%${event} date (yyyy:mm:dd)`, `%${event} time (hh:mm:ss GMT+00:00)`]
  const [date = '', time] = keys.map((key) => header.text(key))
  if (!/[1-9]/.test(date) || !time) return undefined
  const msAt = (clock: string): number => Date.parse(`${date.replaceAll(':', '-')}T${clock}Z`)
  const ms = msAt(time.slice(0, 8))
  if (!Number.isNaN(ms)) return ms > 0 ? ms / 1000 : undefined
  return header.leaveOut(header.fault(keys[Number.isNaN(msAt('00:00:00')) ? 0 : 1], 'is not of that form.'))
}

/** Only units need these, so a value that cannot be right is a warning. Programs write 0 or -1 for what they do not know. */
export function acquisitionOf(header: InterfileHeader, frame = 1): Acquisition | undefined {
  /** `unit` is the key's, in that of the field. */
  function number(field: Field, key: string[], unit = 1): number | undefined {
    const value = header.optional(key)
    const fault = value && value !== -1 && acquisitionFault(field, value, unit)
    return fault ? header.leaveOut(header.fault(key, fault)) : value
  }
  const [studyS, injectedS] = [momentOf(header, 'study'), momentOf(header, 'tracer injection')]
  const siemens: Acquisition = {
    doseMBq: (number('doseMBq', ['tracer activity at time of injection (Bq)'], 1e-6) ?? 0) / 1e6,
    injectionS: studyS && injectedS && injectedS - studyS,
    clockS: studyS && studyS % DAY_S,
  }
  const fields = (Object.entries(keysOf(frame)) as [Field, string[]][]).map(([field, key]) => [
    field,
    acquisitionSchema.shape[field].safeParse(number(field, key) ?? siemens[field]).data,
  ])
  const name = header.text(NAME_KEYS)?.slice(0, 40)
  return stated({
    ...Object.fromEntries(fields),
    nuclide: nuclideNamed(name) ?? (/\d/.test(name ?? '') ? name : undefined),
  })
}

/** They follow the number of time frames. */
export function acquisitionKeys({ nuclide, ...facts }: Acquisition = {}): HeaderKeys {
  const known = nuclideNamed(nuclide)
  return {
    'number of radionuclides': (nuclide ?? facts.halfLifeS ?? facts.branching) && 1,
    [NAME_KEYS[0]]: known ? longNameOf(known) : nuclide,
    ...Object.fromEntries(Object.entries(keysOf(1)).map(([field, [key]]) => [key, facts[field as Field]])),
  }
}
