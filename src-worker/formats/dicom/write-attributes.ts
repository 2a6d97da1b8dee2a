import { randomUUID } from 'node:crypto'
import { productName, version } from '../../../package.json'
import { InputError } from '../../../src-shared/errors'
import type { Units } from '../../../src-shared/scan/dosing'
import type { Grid } from '../../../src-shared/scan/volume'
import { dosingAttributes } from './write-dosing'
import { decimal } from './write-pixels'

export const PET_IMAGE_STORAGE = '1.2.840.10008.5.1.4.1.1.128'

/** By DICOM's defined term, the names under which it is known. */
const UNITS: Record<string, string[]> = {
  BQML: ['Bq/ml'],
  GML: ['SUV', 'SUV (g/ml)', 'SUVbw', 'g/ml'],
  '1CM': ['1/cm'],
  CNTS: ['counts'],
  PROPCNTS: ['arbitrary', 'a.u.'],
}
const OTHER_UNITS = 'NONE CM2 CM2ML PCNT CPS MGMINML UMOLMINML MLMING MLG UMOLML PROPCPS MLMINML MLML STDDEV'.split(' ')

/** Must be present, and stay empty unless the user asks for them. */
const IDENTIFIERS = [
  ...['PatientName', 'PatientID', 'PatientBirthDate', 'PatientSex'],
  ...['StudyDate', 'StudyTime', 'StudyID', 'AccessionNumber', 'ReferringPhysicianName'],
]
const OPTIONAL_IDENTIFIERS = ['IssuerOfPatientID', 'PatientAge', 'PatientSize', 'PatientWeight', 'StudyDescription']

export interface SeriesOptions extends Units {
  description?: string
  /** The study and frame of reference to join. New ones are made otherwise. */
  studyUid?: string
  frameOfReference?: string
  /** Attributes of patient and study, by keyword. */
  identity?: Record<string, string>
}

/** A UUID as a UID, which needs no registered root (PS3.5 B.2). */
export const newUid = (): string => `2.25.${BigInt(`0x${randomUUID().replaceAll('-', '')}`)}`

function unitsTerm(units = 'arbitrary'): string {
  const matches = (name: string): boolean => name.toLowerCase() === units.toLowerCase()
  const term = Object.keys(UNITS).find((key) => [key, ...UNITS[key]].some(matches)) ?? OTHER_UNITS.find(matches)
  if (term) return term
  const names = Object.values(UNITS).map(([name]) => name)
  throw new InputError(
    `A DICOM PET series cannot hold values in ${units}. Its units are ${names.join(', ')}. Write NIfTI instead.`,
  )
}

/** What all slices of a series share, by keyword. */
export function seriesAttributes(grid: Grid, signed: boolean, options: SeriesOptions): Record<string, unknown> {
  const { identity = {}, dosing } = options
  const doubt = dosing?.doubt?.replace(/[^ -~]/g, '?')
  const now = new Date(Date.now() - 60_000 * new Date().getTimezoneOffset()).toISOString().replace(/\D/g, '')
  const units = unitsTerm(options.units)
  const identifiers = [...IDENTIFIERS, ...OPTIONAL_IDENTIFIERS.filter((keyword) => identity[keyword])]
  return {
    ...Object.fromEntries(identifiers.map((keyword) => [keyword, identity[keyword] ?? ''])),
    SpecificCharacterSet: 'ISO_IR 192',
    SOPClassUID: PET_IMAGE_STORAGE,
    StudyInstanceUID: options.studyUid ?? newUid(),
    FrameOfReferenceUID: options.frameOfReference ?? newUid(),
    PositionReferenceIndicator: '',
    Manufacturer: '',
    ManufacturerModelName: productName,
    SoftwareVersions: version,

    Modality: 'PT',
    SeriesInstanceUID: newUid(),
    SeriesNumber: 1000,
    SeriesDescription: `MLAAS ${options.description ?? 'export'}, research only${doubt ? ', DOUBTFUL' : ''}`,
    ...(doubt && { ImageComments: `Doubtful values: ${doubt}` }),
    SeriesDate: now.slice(0, 8),
    SeriesTime: now.slice(8, 14),
    SeriesType: ['STATIC', 'IMAGE'],
    ImageType: ['DERIVED', 'PRIMARY'],
    Laterality: '',
    Units: units,
    ...(units === 'GML' && { SUVType: 'BW' }),
    CountsSource: 'EMISSION',
    DecayCorrection: 'NONE',
    CorrectedImage: '',
    CollimatorType: '',
    RadiopharmaceuticalInformationSequence: [],
    PatientOrientationCodeSequence: [],
    PatientGantryRelationshipCodeSequence: [],
    AcquisitionDate: '',
    AcquisitionTime: '',
    ActualFrameDuration: null,
    FrameReferenceTime: '0',
    ...(dosing &&
      (dosing.frames ?? /^(BQML|GML)$/.test(units)) &&
      dosingAttributes(dosing, /^(19|20)\d{6}$/.exec(identity.StudyDate ?? '')?.[0] ?? now)),

    Columns: grid.size[0],
    Rows: grid.size[1],
    NumberOfSlices: grid.size[2],
    PixelSpacing: [grid.spacingMm[1], grid.spacingMm[0]].map(decimal),
    SliceThickness: decimal(grid.spacingMm[2]),
    ImageOrientationPatient: [...grid.axes[0], ...grid.axes[1]].map(decimal),
    SamplesPerPixel: 1,
    PhotometricInterpretation: 'MONOCHROME2',
    BitsAllocated: 16,
    BitsStored: 16,
    HighBit: 15,
    PixelRepresentation: Number(signed),
    RescaleIntercept: '0',
  }
}
