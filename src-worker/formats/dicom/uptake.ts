import type { Attributes } from './attributes'
import { type Moment, momentOf, momentOfDateTime } from './times'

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
  decayCorrection?: string
  injection?: Moment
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
  const statedReference = momentOfDateTime(attributes.text('DecayCorrectionDateTime'))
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
    decayCorrection: attributes.code('DecayCorrection') ?? (statedReference && 'START'),
    injection:
      momentOfDateTime(attributes.text('RadiopharmaceuticalStartDateTime')) ??
      momentOf(undefined, attributes.text('RadiopharmaceuticalStartTime')),
    series: momentOf(attributes.text('SeriesDate'), attributes.text('SeriesTime')),
    acquisition:
      momentOfDateTime(attributes.text('FrameAcquisitionDateTime')) ??
      momentOf(attributes.text('AcquisitionDate'), attributes.text('AcquisitionTime')),
    decayReference: statedReference ?? momentOfDateTime(privateReference),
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
