// The blocks' clocks, a global offset and the true resolution, by likelihood, from counts and a model of them.
import type { Calibration } from '../../../src-shared/results/report'
import { FWHM_PER_SIGMA, type Geometry, lorCount, type TofKernel } from '../../../src-shared/scan/geometry'
import { type CylindricalScanner, MM_PER_PS } from '../../../src-shared/scan/scanner'
import { sumOf } from '../../../src-shared/scan/volume'
import { share } from '../../crew/crew'
import { asShared, sharedDoubles, sharedFloats } from '../../crew/shared-memory'
import { blocksOf, ClockDifferences } from './blocks'
import { scoring } from './scores'

/** Of the prior on each clock and on the offset. */
const CLOCK_SPREAD_PS = 60
const CONJUGATE_STEPS = 25
/** Of the stated variance. The fit takes no more than this away. */
const MOST_NARROWING = 0.75

const dot = (a: Float64Array, b: Float64Array): number => a.reduce((sum, value, n) => sum + value * b[n], 0)

/** Conjugate gradients. */
function solved(times: (vector: Float64Array) => Float64Array, wanted: Float64Array): Float64Array {
  const solution = new Float64Array(wanted.length)
  let [rest, direction] = [wanted, wanted]
  for (let step = 0; step < CONJUGATE_STEPS && dot(rest, rest) > 1e-6 * dot(wanted, wanted); step++) {
    const [image, before] = [times(direction), dot(rest, rest)]
    const length = before / dot(direction, image)
    direction.forEach((value, n) => (solution[n] += length * value))
    rest = rest.map((value, n) => value - length * image[n])
    const kept = dot(rest, rest) / before
    direction = direction.map((value, n) => rest[n] + kept * value)
  }
  return solution
}

/** Takes the first three harmonics out of each ring of blocks. */
function withoutSlowWaves(clocks: Float64Array, around: number): Float64Array {
  const rough = clocks.slice()
  for (let first = 0; first + around < clocks.length; first += around) {
    const ring = rough.subarray(first, first + around)
    for (const harmonic of [1, 2, 3]) {
      for (const part of [Math.cos, Math.sin]) {
        const wave = ring.map((_, block) => part((2 * Math.PI * harmonic * block) / around))
        const share = (2 * dot(ring, wave)) / around
        ring.set(ring.map((clock, block) => clock - share * wave[block]))
      }
    }
  }
  return rough
}

/** What a step of the fit has found. A score is the step's square in standard deviations, for each unknown. */
export interface Evidence {
  /** The RMS over the LORs, by what each knows. */
  shiftPs: number
  /** The same without what changes slowly around the ring, which a map in the wrong place gives too. */
  roughShiftPs: number
  shiftScore: number
  resolutionScore: number
}

/** Lengths count in the TOF bins of its geometry. */
export class TimingFit {
  /** Beyond that of the stated resolution. */
  variance = 0
  /** Those of the blocks, and then the offset of all LORs. */
  private clocks: Float64Array
  private readonly differences: ClockDifferences
  private readonly tof: TofKernel

  constructor(
    readonly geometry: Geometry,
    private readonly scanner: CylindricalScanner,
    private readonly dispersion: number,
  ) {
    if (!geometry.tof) throw new RangeError('A scan without TOF has no timing.')
    const { around, along } = blocksOf(scanner)
    this.tof = geometry.tof
    this.differences = new ClockDifferences(geometry, scanner)
    this.clocks = new Float64Array(around * along + 1)
  }

  /** Towards the higher TOF bins, for each LOR of this or another sampling of the scanner. */
  shiftsIn(geometry: Geometry): Float32Array {
    return new ClockDifferences(geometry, this.scanner).of(this.clocks)
  }

  /** One step of Fisher scoring. `means` are the expected counts under the stated timing. */
  update(counts: Float32Array, means: Float32Array): Evidence {
    const { geometry, differences, dispersion, variance, tof } = this
    const [scores, weights] = [0, 1].map(() => sharedFloats(lorCount(geometry)))
    const [ofScore, ofWeight] = [0, 1].map(() => sharedDoubles(geometry.viewAnglesRad.length))
    const given = {
      counts: asShared(counts),
      means: asShared(means),
      shifts: differences.of(this.clocks),
    }
    share(scoring, { ...given, geometry, variance, dispersion, scores, weights, ofScore, ofWeight })
    const [score, weight] = [sumOf(ofScore), sumOf(ofWeight)]
    const psPerBin = Math.abs(tof.binStepMm) / MM_PER_PS
    const prior = (psPerBin / CLOCK_SPREAD_PS) ** 2
    const wanted = differences.adjoint(scores).map((sum, n) => sum - prior * this.clocks[n])
    const weighted = differences.weighted(weights)
    const step = solved((clocks) => weighted(clocks).map((sum, n) => sum + prior * clocks[n]), wanted)
    this.clocks = this.clocks.map((clock, n) => clock + step[n])
    this.variance = Math.max(-MOST_NARROWING * (tof.sigmaMm / tof.binStepMm) ** 2, variance + (score / weight || 0))
    const rmsPsOf = (clocks: Float64Array): number =>
      psPerBin * Math.sqrt(Math.max(0, dot(clocks, weighted(clocks))) / sumOf(weights))
    return {
      shiftPs: rmsPsOf(step),
      roughShiftPs: rmsPsOf(withoutSlowWaves(step, blocksOf(this.scanner).around)),
      shiftScore: dot(step, wanted) / step.length,
      resolutionScore: score ** 2 / weight,
    }
  }

  set found({ clocksPs, offsetPs, fwhmPs }: Calibration) {
    const { binStepMm, sigmaMm } = this.tof
    const inBins = (ps: number): number => (ps * MM_PER_PS) / binStepMm
    this.clocks = Float64Array.from([...clocksPs.flat().map(inBins), inBins(offsetPs) * Math.sign(binStepMm)])
    this.variance = inBins(fwhmPs / FWHM_PER_SIGMA) ** 2 - (sigmaMm / binStepMm) ** 2
  }

  get found(): Calibration {
    const { binStepMm, sigmaMm } = this.tof
    const { around, along } = blocksOf(this.scanner)
    const inPs = (mm: number): number => Math.round((10 * mm) / MM_PER_PS) / 10 || 0
    return {
      offsetPs: inPs(this.clocks[around * along] * Math.abs(binStepMm)),
      fwhmPs: inPs(FWHM_PER_SIGMA * Math.sqrt(sigmaMm ** 2 + this.variance * binStepMm ** 2)),
      clocksPs: Array.from({ length: along }, (_, ring) =>
        Array.from(this.clocks.subarray(ring * around, (ring + 1) * around), (bins) => inPs(bins * binStepMm)),
      ),
    }
  }
}
