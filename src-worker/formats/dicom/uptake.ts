import type { Attributes } from './attributes'
import { formatDuration } from '../../../src-shared/text'
import { clockDifferenceS, type Moment, momentOf, momentOfDateTime, zoneS } from './times'

/** The UCUM codes of enhanced PET, as Units and SUVType. */
const CODED_UNITS = new Map([
  ['Bq/ml', ['BQML']],
  ['{counts}', ['CNTS']],
  ['g/ml{SUVbw}', ['GML', 'BW']],
  ['g/ml{SUVlbm}', ['GML', 'LBM']],
  ['g/ml{SUVlbm(James128)}', ['GML', 'LBMJAMES128']],
  ['g/ml{SUVlbm(Janma)}', ['GML', 'LBMJANMA']],
  ['g/ml{SUVibw}', ['GML', 'IBW']],
  ['cm2/ml{SUVbsa}', ['CM2ML', 'BSA']],
])

/** What a slice's header says that bears on its SUV. */
export interface Uptake {
  units?: string
  suvType?: string
  sex?: string
  weightKg?: number
  heightCm?: number
  doseBq?: number
  halfLifeS?: number
  attenuationCorrected: boolean
  corrected?: string[]
  /** What an export of ours has said against its values. */
  doubt?: string
  decayCorrection?: string
  injection?: Moment
  /** Why the time of injection may be wrong. */
  injectionDoubt?: string
  series?: Moment
  acquisition?: Moment
  /** The time to which the values are corrected, where the scanner states it. */
  decayReference?: Moment
  /** From that time to the frame's mean count rate. GE means something else by it, so it is left out there. */
  frameReferenceS?: number
  frameDurationS?: number
  philipsSuvFactor?: number
  philipsActivityFactor?: number
}

/** Scanners round one of the two times of injection to the minute. */
const SAME_INJECTION_S = 60

function injectionOf(attributes: Attributes, clockZoneS?: number): Pick<Uptake, 'injection' | 'injectionDoubt'> {
  const text = attributes.text('RadiopharmaceuticalStartDateTime')
  const dated = momentOfDateTime(text, clockZoneS)
  const clock = momentOf(undefined, attributes.text('RadiopharmaceuticalStartTime'))
  const isBlank = (moment?: Moment): boolean => moment?.timeOfDayS === 0
  const written = momentOfDateTime(text)
  if (!dated || !written || !clock) {
    const injectionDoubt = isBlank(written ?? clock)
      ? 'the injection is at exactly 00:00:00, as anonymisers leave it. If that is not so, the SUV is wrong.'
      : dated && clockZoneS === undefined && zoneS(text) !== undefined
        ? "the injection's time has an offset from UTC, but the scan's has none. The SUV takes both to be in one zone."
        : undefined
    return { injection: dated ?? clock, injectionDoubt }
  }
  const differenceS = Math.min(...[dated, written].map((moment) => Math.abs(clockDifferenceS(moment, clock))))
  if (differenceS <= SAME_INJECTION_S) return { injection: dated }
  // Anonymisers shift the date and time, or blank either.
  return {
    injection: isBlank(clock) ? dated : { day: dated.day, timeOfDayS: clock.timeOfDayS },
    injectionDoubt:
      `RadiopharmaceuticalStartTime and RadiopharmaceuticalStartDateTime disagree by ${formatDuration(differenceS)}. ` +
      `The SUV uses RadiopharmaceuticalStart${isBlank(clock) ? 'Date' : ''}Time.`,
  }
}

export function uptakeOf(attributes: Attributes): Uptake {
  const maker = attributes.text('Manufacturer') ?? ''
  const [ge, siemens, philips] = [/^GE/i, /siemens|^CPS|^CTI/i, /philips/i].map((name) => name.test(maker))
  const coded = CODED_UNITS.get(attributes.within('MeasurementUnitsCodeSequence').text('CodeValue') ?? '')
  const rescaleType = attributes.code('RescaleType')
  const weight = attributes.positive('PatientWeight')
  const height = attributes.positive('PatientSize')
  const dose = attributes.positive('RadionuclideTotalDose')
  const [referenceMs, durationMs] = [
    attributes.positive('FrameReferenceTime'),
    attributes.positive('ActualFrameDuration'),
  ]
  const [frameStart, statedText] = [
    attributes.text('FrameAcquisitionDateTime'),
    attributes.text('DecayCorrectionDateTime'),
  ]
  const clockZoneS =
    zoneS(attributes.text('TimezoneOffsetFromUTC')) ??
    zoneS(attributes.text('AcquisitionDateTime')) ??
    zoneS(frameStart) ??
    zoneS(statedText)
  const statedReference = momentOfDateTime(statedText, clockZoneS)
  const privateReference = ge
    ? attributes.text('GeScanDateTime')
    : siemens
      ? attributes.text('SiemensDecayDateTime')
      : undefined
  return {
    units: attributes.code('Units') ?? coded?.[0] ?? (rescaleType === 'US' ? undefined : rescaleType),
    suvType: attributes.code('SUVType') ?? coded?.[1],
    sex: attributes.code('PatientSex'),
    // Grams, centimetres and MBq are all met with, and their ranges are far from those of kg, m and Bq.
    weightKg: weight && (weight >= 1000 ? weight / 1000 : weight),
    heightCm: height && (height < 3 ? height * 100 : height),
    doseBq: dose && (dose < 1e4 ? dose * 1e6 : dose),
    halfLifeS: attributes.positive('RadionuclideHalfLife'),
    attenuationCorrected: attributes.text('CorrectedImage')?.includes('ATTN') ?? true,
    corrected: attributes.text('CorrectedImage')?.match(/\b[A-Z]{1,16}\b/g) ?? undefined,
    doubt: attributes.text('ImageComments')?.match(/^Doubtful values: ([ -~]{1,200})$/)?.[1],
    decayCorrection: attributes.code('DecayCorrection') ?? (statedReference && 'START'),
    ...injectionOf(attributes, clockZoneS),
    series: momentOf(attributes.text('SeriesDate'), attributes.text('SeriesTime')),
    acquisition:
      momentOfDateTime(frameStart, clockZoneS) ??
      momentOf(attributes.text('AcquisitionDate'), attributes.text('AcquisitionTime')),
    decayReference: statedReference ?? momentOfDateTime(privateReference, clockZoneS),
    frameReferenceS: ge ? undefined : referenceMs && referenceMs / 1000,
    frameDurationS: durationMs && durationMs / 1000,
    philipsSuvFactor: philips ? attributes.positive('PhilipsSuvFactor') : undefined,
    philipsActivityFactor: philips ? attributes.positive('PhilipsActivityFactor') : undefined,
  }
}

export function unitsName({ units, suvType = 'BW' }: Uptake): string | undefined {
  if (units === 'GML') return suvType === 'BW' ? 'SUV (g/ml)' : `SUV ${suvType} (g/ml)`
  return (
    units &&
    ({ BQML: 'Bq/ml', CM2ML: 'SUV BSA (cm²/ml)', CNTS: 'counts', CPS: 'counts/s', '1CM': '1/cm' }[units] ?? units)
  )
}
