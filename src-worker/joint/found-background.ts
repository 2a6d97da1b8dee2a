// What a fit has found of an acquisition's background, and that in the bins of a mashed scan.
import type { ScannerImage } from '../../src-shared/scan/placement'
import type { CylindricalScanner, EnergyWindow, Scanner } from '../../src-shared/scan/scanner'
import { sharedFloats } from '../crew/shared-memory'
import { type BackgroundSource, factored, type ScatterRows, summed } from '../projection/background'
import type { BackendChoice } from '../projection/open-backend'
import type { Scatter } from '../transport/lattice'
import { scatterRows } from '../transport/scatter-rows'
import { addPart, type CoarseBed, summedParts } from './coarse-bed'
import { bedsOf, type MashedData } from './coarse-scan'
import { shapedRandoms } from './randoms-shapes'

export interface BackgroundProblem {
  /** Scatter and randoms are estimated for rings alone. */
  scanner: Scanner
  window: EnergyWindow
  scatter: 'auto' | 'estimate' | 'none'
  findsRandoms: boolean
  /** The attenuation that is given, in 1/mm. */
  fixed?: ScannerImage
  choice: BackendChoice
}

export interface FoundBackground {
  problem: BackgroundProblem
  /** Of each bed. */
  scatters?: Scatter[]
  /** What the tails ask for, over what the transport gives: of all beds together, and of each. */
  scatterLevel: number
  bedLevels: { level: number; deviation: number }[]
  levelDeviation: number
  /** Of the sources beyond the rings, over that level. */
  strengths?: number[]
  /** The tails hold an even excess beside the scatter, as prompt gammas give. The level then says nothing of the scale. */
  hasPedestal: boolean
  /** Where no scatter is estimated: the share of the net counts that lies unexplained outside the body. */
  tailExcess: number
  /** Of each bed's `shapedRandoms`, for all TOF bins of the mashed scan together. */
  randomsWeights?: number[][]
  /** The counts furthest from the axis over the known background there, if that is off beyond the noise. */
  cornerRatio?: number
}

export function ringOf({ scanner }: BackgroundProblem): CylindricalScanner {
  if (scanner.kind !== 'cylindrical') throw new Error('Parallel planes have no scatter or randoms to estimate.')
  return scanner
}

export function randomsOf(
  { geometry, efficiency, ownCentreMm }: CoarseBed,
  problem: BackgroundProblem,
  weights: number[],
): Float32Array {
  return shapedRandoms(geometry, efficiency, weights, ringOf(problem), ownCentreMm)
}

/** Per LOR, from the weights of each bed. */
export function randomsOn(data: MashedData, problem: BackgroundProblem, weights: number[][]): Float32Array {
  return bedsOf(data).reduce<Float32Array>(
    (sum, bed, n) => addPart(sum, randomsOf(bed, problem, weights[n]), bed),
    sharedFloats(data.efficiency.length),
  )
}

export function inCounts(
  scatter: Scatter,
  { geometry, efficiency, ownCentreMm }: CoarseBed,
  data: MashedData,
  allocate?: typeof sharedFloats,
): ScatterRows {
  return scatterRows(scatter, geometry, data.countsPerMm, efficiency, ownCentreMm, allocate)
}

/** The sum of several beds' scatter has no factors. */
export function withScatter(rest: BackgroundSource, scatters: Scatter[], data: MashedData): BackgroundSource {
  const beds = bedsOf(data)
  const sources = beds.map((bed, n) => factored({ scatter: inCounts(scatters[n], bed, data) }, bed.geometry))
  return summed(rest, data.beds ? summedParts(beds, sources) : sources[0], data.geometry)
}

/** The whole background. Fitted randoms take the place of what is known. */
export function expectedOf(
  { problem, randomsWeights, scatters }: FoundBackground,
  data: MashedData,
  known: BackgroundSource,
): BackgroundSource {
  const even = randomsWeights && randomsOn(data, problem, randomsWeights)
  for (let lor = 0; even && lor < even.length; lor++) if (even[lor] < 0) even[lor] = 0
  const rest = even ? factored({ even }, data.geometry) : known
  return scatters ? withScatter(rest, scatters, data) : rest
}
