// The JSON beside a NIfTI image, with the keys of PET-BIDS and of dcm2niix, says its units and what its SUV needs.
import { writeFile } from 'node:fs/promises'
import { z } from 'zod'
import { stated } from '../../../src-shared/scan/acquisition'
import { bqPerMlOf, type Dosing, dosingSchema, isSuv, ofOneImage, type Units } from '../../../src-shared/scan/dosing'
import { NUCLIDES, nuclideNamed } from '../../../src-shared/scan/nuclides'
import { ACQUISITION_RANGES, acquisitionFault } from '../../../src-shared/scan/scanner-ranges'
import type { Volume } from '../../../src-shared/scan/volume'
import { findFile, isFile, statOf } from '../bytes/files'
import { readJsonObject, within } from '../bytes/json-file'
import { writeNifti } from './write'

const MOST_BYTES = 2 ** 20
const MBQ_PER_UNIT: Record<string, number | undefined> = { bq: 1e-6, kbq: 1e-3, mbq: 1, gbq: 1e3, mci: 37 }

/** BIDS writes "n/a" for what is not known. */
const orNothing = <Type extends z.ZodType>(type: Type) =>
  z.preprocess((given) => {
    const value = typeof given === 'string' ? given.trim() : given
    return value === 'n/a' || value === null ? undefined : value
  }, type.optional())
const { beds, corrected, doubt } = dosingSchema.shape
const [halfLifeS, branching, weightKg, timeS] = (['halfLifeS', 'branching', 'weightKg', 'startS'] as const).map(
  (field) => within(ACQUISITION_RANGES[field]),
)
const keysSchema = z.object({
  Units: orNothing(z.string().regex(/^[ -~]{1,40}$/)),
  TracerRadionuclide: orNothing(z.string().max(40)),
  RadionuclideHalfLife: orNothing(halfLifeS),
  RadionuclidePositronFraction: orNothing(branching),
  InjectedRadioactivity: orNothing(z.number().min(0)),
  InjectedRadioactivityUnits: orNothing(z.string().refine((units) => MBQ_PER_UNIT[units.toLowerCase()])),
  InjectionStart: orNothing(timeS),
  ImageDecayCorrected: orNothing(z.boolean()),
  ImageDecayCorrectionTime: orNothing(timeS),
  FrameDuration: orNothing(z.union([z.number(), z.array(z.number())])),
  FrameTimesStart: orNothing(z.array(z.number())),
  EmptyFrames: orNothing(z.array(z.int())),
  Unstated: orNothing(z.array(z.string())),
  AttenuationCorrection: orNothing(z.string()),
  PatientWeight: orNothing(weightKg),
  BodyWeight: orNothing(weightKg),
  NumberOfBeds: beds,
  CorrectedImage: corrected,
  Doubt: doubt,
})

function doseMBqOf({
  InjectedRadioactivity: dose,
  InjectedRadioactivityUnits: units = 'MBq',
}: z.infer<typeof keysSchema>): number | undefined {
  return dose ? dose * Number(MBQ_PER_UNIT[units.toLowerCase()]) : undefined
}

const sidecarSchema = keysSchema.refine((json) => !acquisitionFault('doseMBq', doseMBqOf(json) ?? 1), {
  path: ['InjectedRadioactivity'],
})

function faultIn(json: Record<string, unknown>, { issues }: z.ZodError): string {
  const key = String(issues[0].path[0])
  return `its "${key}" is wrong (${JSON.stringify(json[key]).slice(0, 40)})`
}

const sidecarOf = (image: string): string => `${image.replace(/\.(nii|hdr)(\.gz)?$/i, '')}.json`

function dosingIn(json: z.infer<typeof sidecarSchema>): Dosing | undefined {
  const { InjectionStart: injectionS, ImageDecayCorrectionTime: referenceS } = json
  const nuclide = nuclideNamed(json.TracerRadionuclide)
  const durations = [json.FrameDuration ?? []].flat()
  const isTimed =
    json.ImageDecayCorrected !== false &&
    injectionS !== undefined &&
    referenceS !== undefined &&
    !json.Unstated?.includes('InjectionStart')
  const { FrameTimesStart: starts = [], EmptyFrames: empty } = json
  const frames = starts.map((startS, n) => ({
    startS: startS - (referenceS ?? 0),
    durationS: durations[n],
    ...(empty?.includes(n + 1) && { isEmpty: true }),
  }))
  const isSeries =
    json.ImageDecayCorrected !== false && starts.length === durations.length && (starts.length > 1 || empty)
  return stated({
    nuclide: nuclide ?? json.TracerRadionuclide,
    halfLifeS: json.RadionuclideHalfLife ?? (nuclide && NUCLIDES[nuclide].halfLifeS),
    branching: json.RadionuclidePositronFraction,
    doseMBq: doseMBqOf(json),
    uptakeS: isTimed ? referenceS - injectionS : undefined,
    weightKg: json.PatientWeight ?? json.BodyWeight,
    durationS: durations.length === 1 && durations[0] > 0 ? durations[0] : undefined,
    beds: json.NumberOfBeds,
    frames: isSeries ? dosingSchema.shape.frames.safeParse(frames).data : undefined,
    method: dosingSchema.shape.method.safeParse(json.AttenuationCorrection).data,
    corrected: json.CorrectedImage,
    doubt: json.Doubt,
  })
}

/** Nothing but a warning, if it is damaged. */
export function dosingOfSidecar(path: string, json: Record<string, unknown>, warnings: string[]): Dosing | undefined {
  const { data, error } = sidecarSchema.safeParse(json)
  if (error) warnings.push(`${path} is not used for the nuclide, dose and weight, since ${faultIn(json, error)}.`)
  return data && dosingIn(data)
}

/** `ownUnits` are those in the image's header. Only a sidecar of an activity counts, and a damaged one costs a warning. */
export function readSidecar(
  image: string,
  ownUnits: string | undefined,
  warnings: string[],
): Units & { files: string[] } {
  const path = findFile(sidecarOf(image)) ?? sidecarOf(image)
  const without = (why?: string): Units & { files: string[] } => {
    if (why) warnings.push(`${path} is not used for the units, since ${why}.`)
    return { units: ownUnits, files: [] }
  }
  if (!isFile(path) || statOf(path).size > MOST_BYTES) return without()
  let json: Record<string, unknown>
  try {
    json = readJsonObject(path)
  } catch {
    return without('it is not JSON')
  }
  if (!json.TracerRadionuclide && !json.FrameTimesStart && !bqPerMlOf(String(json.Units)) && !isSuv(String(json.Units)))
    return without()
  const { data, error } = sidecarSchema.safeParse(json)
  if (error) return without(faultIn(json, error))
  const units = /^bqml$/i.test(data.Units ?? '') ? 'Bq/ml' : data.Units?.replace(/mL$/, 'ml')
  if (ownUnits && units?.toLowerCase() !== ownUnits.toLowerCase()) return without(`the image itself says ${ownUnits}`)
  return { units: ownUnits ?? units, dosing: dosingIn(data), files: [path] }
}

/** The units go into the header, and with the dosing into a sidecar too. Time zero is the exam's start. */
export async function writeWithUnits(
  path: string,
  volume: Volume,
  { units, dosing }: Units,
  description = '',
): Promise<void> {
  await writeNifti(path, volume, units ? `units: ${units}` : description)
  if (dosing) await writeSidecar(path, units, ofOneImage(dosing))
}

/** What PET-BIDS requires of a series. It has no way to leave a number open, so `Unstated` names those that are 0 for that reason. */
function seriesKeys({ frames = [], doseMBq, uptakeS, method = 'n/a' }: Dosing): Record<string, unknown> {
  const unknown = [
    'Manufacturer',
    'ManufacturersModelName',
    'TracerName',
    'ModeOfAdministration',
    'InjectedMass',
    'InjectedMassUnits',
    'SpecificRadioactivity',
    'SpecificRadioactivityUnits',
  ]
  return {
    InjectedRadioactivity: doseMBq ?? 0,
    InjectedRadioactivityUnits: 'MBq',
    InjectionStart: 0 - (uptakeS ?? 0),
    FrameTimesStart: frames.map(({ startS }) => startS),
    FrameDuration: frames.map(({ durationS }) => durationS),
    EmptyFrames: frames.flatMap(({ isEmpty }, n) => (isEmpty ? n + 1 : [])),
    TimeZero: '12:00:00',
    Unstated: [
      'TimeZero',
      ...(doseMBq ? [] : ['InjectedRadioactivity']),
      ...(uptakeS === undefined ? ['InjectionStart'] : []),
    ],
    AcquisitionMode: 'dynamic',
    AttenuationCorrection: method,
    ReconMethodName: 'MLAAS Workstation',
    ReconMethodParameterLabels: ['none'],
    ReconMethodParameterUnits: ['none'],
    ReconMethodParameterValues: [0],
    ReconFilterType: 'none',
    ...Object.fromEntries(unknown.map((key) => [key, 'n/a'])),
  }
}

/** Beside the image at `path`. */
export async function writeSidecar(path: string, units: string | undefined, dosing: Dosing): Promise<void> {
  const { doseMBq, uptakeS, durationS } = dosing
  const json = {
    Modality: 'PT',
    Units: units?.replace(/ml$/, 'mL') ?? 'n/a',
    TracerRadionuclide: dosing.nuclide?.replace('-', '') ?? 'n/a',
    RadionuclideHalfLife: dosing.halfLifeS,
    RadionuclidePositronFraction: dosing.branching,
    InjectedRadioactivity: doseMBq,
    InjectedRadioactivityUnits: doseMBq && 'MBq',
    InjectionStart: uptakeS === undefined ? undefined : 0 - uptakeS,
    ScanStart: 0,
    FrameTimesStart: [0],
    FrameDuration: durationS && [durationS],
    ImageDecayCorrected: true,
    ImageDecayCorrectionTime: 0,
    PatientWeight: dosing.weightKg,
    NumberOfBeds: dosing.beds,
    CorrectedImage: dosing.corrected,
    Doubt: dosing.doubt,
    ...(dosing.frames && seriesKeys(dosing)),
  }
  await writeFile(sidecarOf(path), `${JSON.stringify(json, null, 2)}\n`)
}
