// The part of a reconstruction's settings that each step of a run may see.
import type { BinningSettings } from './binning'
import type { ExamSettings } from './exam'
import type { ReconstructionSettings } from './reconstruction'

type Part<Key extends keyof ReconstructionSettings> = Pick<ReconstructionSettings, Key>

/** They decide who fixes the scale, which several steps must know. */
type ScaleKey = 'method' | 'solver' | 'scale' | 'totalActivity' | 'totalFrom' | 'totalInjected'

/** The files of the model's terms. */
export type TermSettings = Part<
  | 'efficiency'
  | 'norm'
  | 'delayeds'
  | 'randoms'
  | 'background'
  | 'additive'
  | 'stirMult'
  | 'sirfMult'
  | 'ctBackground'
  | 'ctAdditive'
>
export type TotalSettings = Part<ScaleKey | 'upperBound'>
export type StudySettings = TermSettings &
  BinningSettings &
  ExamSettings &
  TotalSettings &
  Part<
    | 'radialMashing'
    | 'gridLike'
    | 'centreImages'
    | 'mask'
    | 'mu'
    | 'ctFactors'
    | 'priorMu'
    | 'tubeVoltage'
    | 'hardwareMu'
    | 'scaleRegion'
    | 'timingFrom'
    | 'scatter'
    | 'backend'
    | 'threads'
  >
export type CorrectionSettings = Part<
  | ScaleKey
  | 'scatter'
  | 'iterations'
  | 'scatterLevel'
  | 'couch'
  | 'timing'
  | 'learnedMap'
  | 'outline'
  | 'energyLow'
  | 'energyHigh'
  | 'energyResolution'
  | 'scaleMu'
  | 'cylinderActivity'
  | 'backend'
  | 'threads'
>
export type SolverSettings = Part<
  | ScaleKey
  | 'subsets'
  | 'prior'
  | 'priorStrength'
  | 'smoothing'
  | 'resolution'
  | 'mapStrength'
  | 'mapIterations'
  | 'upperBound'
  | 'scaleMu'
  | 'threads'
>
export type TruthSettings = Part<'truth' | 'truthMu' | 'truthSinogram'>
