// Whether a result explains its counts, as a physicist checks it: a profile, and the misfit of sums of bins.
import type { Corrections, Profile } from '../../src-shared/results/report'
import { sumOf } from '../../src-shared/scan/volume'
import type { CorrectedStudy } from '../corrections/corrected-study'
import { sumTogether } from '../crew/arrays'
import type { Backend } from '../projection/backend'
import { addSlabs, type Slab } from '../projection/rows/gather'
import { overProjection, overViews, shapeOf } from '../projection/rows/planes'
import { dispersionOf } from '../study/noise'
import type { Pictures } from './truth'

const [MOST_VIEWS, PROFILE_SHARE] = [14, 1 / 8]
/** Bins are summed to cells of this width and length, in so many runs of planes. */
const [CELL_MM, PLANE_RUNS] = [35, 5]

const rounded = (values: Float64Array): number[] => Array.from(values, (value) => Number(value.toPrecision(5)))

export async function checkFit(
  backend: Backend,
  study: CorrectedStudy,
  { activity, sinogram }: Pictures,
): Promise<Corrections> {
  const { system, measurement, counts, randoms, scatter } = study
  const { viewAnglesRad, radialOffsetsMm: offsets, planes, tof } = system.geometry
  const [views, radialBins, bins] = [viewAnglesRad.length, offsets.length, tof?.bins ?? 1]
  const profiled = Math.ceil(PROFILE_SHARE * views)
  const model = new Float64Array(radialBins)
  const [across, along] = [
    offsets[radialBins >> 1] - offsets[(radialBins >> 1) - 1],
    Math.abs(tof?.binStepMm ?? CELL_MM),
  ].map((mm) => Math.max(1, Math.round(CELL_MM / mm) || 1))
  const [image, dispersion] = [backend.image(activity), dispersionOf(study)]
  let [excess, total] = [0, 0]
  const slabs = Array.from(
    { length: PLANE_RUNS },
    (_, run) => [run, run + 1].map((edge) => Math.ceil((edge * planes) / PLANE_RUNS)) as Slab,
  )
  function fillGains(gains: Float32Array, first: number): void {
    for (let n = 0, lor = first; n < gains.length; n++, lor++)
      gains[n] = sinogram[lor] > -Infinity ? (measurement.efficiency?.[lor] ?? 1) * Math.exp(-sinogram[lor]) : 0
  }
  function cellsOf(runs: Float32Array): Float64Array {
    const cells = new Float64Array(runs.length)
    for (let row = 0, at = 0; at < runs.length; row++) {
      const first = (row - (row % radialBins) + Math.floor((row % radialBins) / across)) * bins
      for (let bin = 0; bin < bins; bin++) cells[first + Math.floor(bin / along)] += runs[at++]
    }
    return cells
  }
  async function addView(view: number, isJudged: boolean): Promise<void> {
    const [means, measured] = [0, 1].map(() => new Float32Array(PLANE_RUNS * radialBins * bins))
    const shape = shapeOf(system.geometry, [view])
    await overProjection(backend, image, [view], fillGains, (trues) => addSlabs(trues, slabs, means))
    if (measurement.background) overViews(measurement.background, shape, (own) => addSlabs(own, slabs, means))
    if (view < profiled) means.forEach((mean, at) => (model[Math.floor(at / bins) % radialBins] += mean))
    if (!isJudged) return
    overViews(measurement.counts, shape, (own) => addSlabs(own, slabs, measured))
    const [found, expected] = [measured, means].map(cellsOf)
    // Poisson noise has the variance of the counts, which is taken off. Nearly empty cells must not outweigh the others.
    const floor = (0.1 * sumOf(found)) / found.filter(Boolean).length || 1
    expected.forEach(
      (mean, cell) => (excess += ((found[cell] - mean) ** 2 - dispersion * found[cell]) / (mean + floor)),
    )
    total += sumOf(found)
  }
  for (let view = 0; view < views; view++) {
    const isJudged = view % Math.ceil(views / MOST_VIEWS) === 0
    if (!isJudged && view >= profiled) continue
    await addView(view, isJudged)
  }
  backend.release(image)

  function profileOf(perLor: ArrayLike<number>): number[] {
    const sums = new Float64Array(radialBins)
    for (let first = 0; first < perLor.length; first += views * radialBins)
      for (let line = 0; line < profiled * radialBins; line++) sums[line % radialBins] += perLor[first + line]
    return rounded(sums)
  }
  const profile: Profile = {
    radialMm: rounded(Float64Array.from(offsets)),
    prompts: profileOf(counts.perLor),
    randoms: randoms && profileOf(randoms),
    scatter: scatter && profileOf(scatter.perLor(profiled)),
    background: study.givenBackground && profileOf(study.givenBackground),
    model: rounded(model),
  }
  const randomsSum = randoms ? sumTogether(randoms) : 0
  return {
    randomsFraction: randoms && randomsSum / counts.total,
    scatterFraction: scatter && scatter.sum / (counts.total - randomsSum),
    scatterLevel: study.scatterLevel,
    misfit: Math.sqrt(Math.max(0, excess / total || 0)),
    profile,
    timing: study.timing,
    learnedMap: study.learned?.model,
  }
}
