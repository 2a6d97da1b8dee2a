import type { Acquisition } from '../scan/acquisition'
import type { Dosing } from '../scan/dosing'
import type { FrameTime } from '../scan/frames'
import type { Placement } from '../scan/placement'
import type { Scanner } from '../scan/scanner'
import type { Grid, Vec3 } from '../scan/volume'
import type { ReconstructionSettings } from '../settings/reconstruction'

export const REPORT_FORMAT_VERSION = 1

export const RESULT_FILES = {
  activity: 'activity.nii.gz',
  attenuationMap: 'attenuation-map.nii.gz',
  attenuationSinogram: 'attenuation-sinogram.npy',
  report: 'report.json',
} as const

/** Beside those, where a run has randoms, scatter or a corrected timing of its own. */
export const CORRECTION_FILES = {
  randoms: 'randoms.npy',
  scatter: 'scatter.npy',
  scatterTof: 'scatter-tof.npy',
  timing: 'timing.npy',
} as const

/** The map from the counts alone, where a model's has taken its place. */
export const OWN_MAP_FILE = 'own-map.nii.gz'

/** Where a given map is repaired. */
export const REPAIR_FILES = {
  repairedMap: 'repaired-map.nii.gz',
  mapDifference: 'map-difference.nii.gz',
  displacement: 'displacement.npy',
} as const

/** Where a run knows its nuclide and times, and the last two where it knows the way to SUV. */
export const UNIT_FILES = { sidecar: 'activity.json', suv: 'suv.nii.gz', suvSidecar: 'suv.json' } as const

/** Beside a dynamic series: the one image of all its counts. */
export const MEAN_FILE = 'mean-activity.nii.gz'

export const ALL_RESULT_FILES = [
  ...Object.values({ ...RESULT_FILES, ...CORRECTION_FILES, ...REPAIR_FILES, ...UNIT_FILES }),
  OWN_MAP_FILE,
  MEAN_FILE,
  'mean-activity.json',
]

/** JSON has no Infinity or NaN: a figure that is not finite, or not known, is null. */
export type Figure = number | null

export interface CurvePoint {
  iteration: number
  /** Spent iterating, without the time that measuring these figures took. */
  seconds: number
  /** sum(m ln mean - mean) */
  logLikelihood: Figure
  /** How far the log-likelihood lies below that of a perfect fit. */
  divergence: Figure
  /** The paper's three relative errors. The last two need a truth. */
  dataError: Figure
  activityError: Figure
  sinogramError: Figure
}

export type Curves = { [Name in keyof CurvePoint]: CurvePoint[Name][] }

export interface ImageFigures {
  relativeError: Figure
  nrmse: Figure
  psnr: Figure
  ssim: Figure
  /** Of the sum, as a share. Early reports have none. */
  bias?: Figure
}

export interface Metrics {
  activity?: ImageFigures
  /** On the LORs where it is determined. */
  attenuationSinogram?: ImageFigures
  attenuationMap?: ImageFigures
}

export interface InputChecksum {
  /** The setting that named the file, or "input". */
  role: string
  path: string
  sha256: string
}

/** A step that shaped a result. */
export interface Stage {
  /** As its progress is titled: "Randoms", "Scatter", "MLAAS". */
  name: string
  /** A sentence on what it used and found. */
  detail: string
  seconds: number
}

/** Counts across the field, summed over planes and TOF bins in the views that look through the body from the front. */
export interface Profile {
  radialMm: number[]
  prompts: number[]
  randoms?: number[]
  scatter?: number[]
  /** Where randoms and scatter were given as one. */
  background?: number[]
  /** Trues, randoms and scatter together. */
  model: number[]
}

/** A scanner's true timing. */
export interface Calibration {
  /** How far all events lie towards the higher TOF bins. */
  offsetPs: number
  fwhmPs: number
  /** How late each block's clock is: rings of blocks along the scanner's z, each from detector 0 on. */
  clocksPs: number[][]
}

/** The timing that a scan's counts show, or that it is given. */
export interface Timing extends Calibration {
  /** Otherwise the run has kept the stated timing. */
  isApplied: boolean
}

export function clockSpreadPs({ clocksPs }: Calibration): number {
  const clocks = clocksPs.flat()
  return Math.sqrt(clocks.reduce((sum, ps) => sum + ps * ps, 0) / clocks.length)
}

/** What the prompts hold beside the trues, and how well all of it fits them. */
export interface Corrections {
  /** Of the prompts. */
  randomsFraction?: number
  /** Of the prompts without the randoms. */
  scatterFraction?: number
  /** The scatter in the tails over the simulated one, where a map, a total or a mu gives the scale. It is the scanner's. */
  scatterLevel?: number
  /** How far the model is off beyond the noise, as a share of the counts. */
  misfit: number
  profile: Profile
  timing?: Timing
  /** The name of the model whose map was a prior of the fit. */
  learnedMap?: string
}

/** What the counts say of a map that is given to be repaired. */
export interface Repair {
  /** Otherwise the result is that without a map. */
  isUsed: boolean
  /** What was wrong, in words. */
  faults: string[]
  /** How far the patient lies from where the map has them: to the left, the back and the head. */
  shiftMm: Vec3
  turnDeg: number
  /** Of the body: where the counts have taken the map's place. */
  replacedShare: number
}

export interface BedReport extends Pick<Acquisition, 'bedPositionMm' | 'startS' | 'durationS' | 'deadTimeFactor'> {
  name: string
  counts: number
  iterations: number
  misfit?: number
}

export interface FrameReport extends FrameTime, Pick<Corrections, 'randomsFraction' | 'scatterFraction'> {
  counts: number
  totalActivity: number
  /** Where the patient has moved: to the left, the back and the head, by a turn, and as the RMS over the body. */
  motion?: { shiftMm: Vec3; turnDeg: number; distanceMm: number; isCorrected: boolean }
}

export interface Model {
  model: string
  sha256: string
}

export interface Refined extends Model {
  /** The result that was refined. */
  from: string
  /** Of the user's own model. */
  path?: string
  /** Of the model's change, that the counts have allowed. Early reports have none, and took all. */
  share?: number
  /** Where that result was refined itself. */
  before?: Refined
}

/** A paragraph for a paper, and the works that it cites. */
export interface Methods {
  text: string
  references: string[]
}

/** report.json: enough to judge a reconstruction and to repeat it. */
export interface Report {
  formatVersion: number
  software: string
  /** That the program was built from, where it was built in a git checkout. */
  commit?: string
  /** Absent from early reports. */
  methods?: Methods
  input: string
  settings: ReconstructionSettings
  checksums: InputChecksum[]
  backend: string
  backendDescription: string
  /** Of a run on the GPU: what went to and from the device. */
  gpuTraffic?: { bytesUp: number; bytesDown: number; dispatches: number }
  /** Of an exam: one that is as long as all its beds. */
  scanner: Scanner
  beds?: BedReport[]
  /** Of an exam: the scanner's centre in the first bed's header. That of `placement` is the middle of all beds. */
  statedCentreMm?: Vec3
  /** Of a dynamic series. The other figures are those of its mean. */
  frames?: FrameReport[]
  /** Absent from early reports. */
  placement?: Placement
  grid: Grid
  iterations: number
  interrupted: boolean
  totalCounts: number
  totalActivity: number
  /** Of the activity, where they are known. */
  units?: string
  dosing?: Dosing
  /** The body-weight SUV of one of those units. */
  suvPerUnit?: number
  /** That gave Bq/ml, or that a cylinder's scan has found. */
  calibration?: number
  /** Only where the total is estimated: its standard deviation, as a share of it. 1 means that nothing is known. */
  totalUncertainty?: number
  /** What the fast solver chose. */
  chosen?: {
    subsets: number
    prior: NonNullable<ReconstructionSettings['prior']>
    effectiveCounts: number
    smoothingMm: number
    mapStrength: number
    /** The counts are too few, in any bed, to move s from that of the joint fit's map. */
    keepsPriorMap?: boolean
  }
  /** In the order in which they ran. Absent from early reports. */
  stages?: Stage[]
  /** Only for a scan with randoms of its own, or a ring scan with any background. */
  corrections?: Corrections
  repair?: Repair
  /** Where the map has been through a model. */
  refined?: Refined
  /** The model whose map was a prior of the fit. */
  learned?: Model
  undeterminedLors: number
  timings: {
    loadSeconds: number
    iterateSeconds: number
    mapSeconds: number
    totalSeconds: number
    /** The part of the total in which the threads shared the work. */
    sharedSeconds?: number
  }
  warnings: string[]
  metrics: Metrics
  curves: Curves
}

export function curvesOf(points: CurvePoint[]): Curves {
  const column = <Name extends keyof CurvePoint>(name: Name): CurvePoint[Name][] => points.map((point) => point[name])
  return {
    iteration: column('iteration'),
    seconds: column('seconds'),
    logLikelihood: column('logLikelihood'),
    divergence: column('divergence'),
    dataError: column('dataError'),
    activityError: column('activityError'),
    sinogramError: column('sinogramError'),
  }
}

/** The names of all files of a result. */
export function filesOf({
  corrections,
  repair,
  beds,
  dosing,
  suvPerUnit,
}: Pick<Report, 'corrections' | 'repair' | 'beds' | 'dosing' | 'suvPerUnit'>): string[] {
  const { randoms, scatter, scatterTof, timing } = CORRECTION_FILES
  return [
    ...Object.values(RESULT_FILES),
    ...(beds || corrections?.randomsFraction === undefined ? [] : [randoms]),
    ...(beds || corrections?.scatterFraction === undefined ? [] : [scatter, scatterTof]),
    ...(corrections?.timing?.isApplied ? [timing] : []),
    ...(corrections?.learnedMap ? [OWN_MAP_FILE] : []),
    ...(dosing ? [UNIT_FILES.sidecar] : []),
    ...(dosing?.frames ? [MEAN_FILE, 'mean-activity.json'] : []),
    ...(suvPerUnit ? [UNIT_FILES.suv, UNIT_FILES.suvSidecar] : []),
    ...(repair?.isUsed ? Object.values(REPAIR_FILES) : []),
  ]
}
