// The keys on when and where counts were taken, in STIR's headers and in Siemens'.
import { InputError } from '../../../src-shared/errors'
import { type Acquisition, acquisitionSchema, stated } from '../../../src-shared/scan/acquisition'
import { longNameOf, nuclideNamed } from '../../../src-shared/scan/nuclides'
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

/** Siemens' dates and times, in seconds since 1970. */
function momentOf(header: InterfileHeader, event: string): number | undefined {
  const date = header.text(`%${event} date (yyyy:mm:dd)`)?.replaceAll(':', '-')
  const ms = Date.parse(`${date}T${header.text(`%${event} time (hh:mm:ss GMT+00:00)`)?.slice(0, 8)}Z`)
  return ms > 0 ? ms / 1000 : undefined
}

/** Only units need these, so a value that cannot be read is a warning. Programs write 0 or -1 for what they do not know. */
export function acquisitionOf(header: InterfileHeader, frame = 1): Acquisition | undefined {
  function number(key: string[]): number | undefined {
    try {
      return header.number(key)
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      if (!header.warnings.includes(`${error.message} It is left out.`))
        header.warnings.push(`${error.message} It is left out.`)
      return undefined
    }
  }
  const [studyS, injectedS] = [momentOf(header, 'study'), momentOf(header, 'tracer injection')]
  const siemens: Acquisition = {
    doseMBq: (number(['tracer activity at time of injection (Bq)']) ?? 0) / 1e6,
    injectionS: studyS && injectedS && injectedS - studyS,
    clockS: studyS && studyS % DAY_S,
  }
  const fields = (Object.entries(keysOf(frame)) as [Field, string[]][]).map(([field, key]) => [
    field,
    acquisitionSchema.shape[field].safeParse(number(key) ?? siemens[field]).data,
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
