// Runs a method on each bed of an exam in turn. A bed that comes after a stop gets one iteration.
import type { Geometry } from '../../../src-shared/scan/geometry'
import { sumOf } from '../../../src-shared/scan/volume'
import { estimatesScale, methodTitle } from '../../../src-shared/settings/reconstruction'
import { sumsOf } from '../../corrections/add-fit'
import type { CorrectedStudy } from '../../corrections/corrected-study'
import type { CorrectedExam } from '../../corrections/exam/correct-exam'
import { Slab } from '../../imaging/boxes'
import { collectGarbage } from '../../memory'
import { metricsOf, type Pictures, withTrueSinogram } from '../../results/truth'
import { asOneScanner, type Exam, reachOf } from '../../study/exam/exam'
import { unitsOf } from '../iterations'
import { partOf, solve, type Solved, type Task, withoutState } from '../solve'
import { Knitting, sensitivityOf } from './knitting'
import { type BedFigures, summedCorrections, summedCurves, summedSums } from './sum-figures'

/** Without what holds on to a bed's counts. */
type SolvedBed = BedFigures &
  Pick<Solved, 'backend' | 'has' | 'mapSeconds'> &
  Pick<Solved['end'], 'iteration' | 'isComplete' | 'hasOwnMap'> &
  Pick<Solved['outcome']['figures'], 'chosen'>

/** What is knitted of a bed. */
interface Piece {
  pictures: Pictures
  weights: number[]
  geometry: Geometry
}

function solveBed(study: CorrectedStudy, task: Task): Promise<SolvedBed & { piece: Piece }> {
  return solve(study, task, async ({ end, outcome, corrections, has, mapSeconds }, backend) => {
    const [{ iteration, isComplete, hasOwnMap }, { figures, ...pictures }] = [end, outcome]
    const weights = await sensitivityOf(backend, study.measurement.efficiency)
    study.fixed?.lineIntegrals.release?.()
    return {
      ...{ iteration, isComplete, hasOwnMap, corrections, has, mapSeconds },
      ...{ curves: figures.curves, chosen: figures.chosen, sums: sumsOf(study), squares: study.counts.squares },
      backend: { name: backend.name, description: backend.description },
      piece: { pictures, weights, geometry: study.system.geometry },
    }
  })
}

async function solveBeds(exam: Exam, corrected: CorrectedExam, task: Task, knitting: Knitting): Promise<SolvedBed[]> {
  const { settings, control, follower, warn } = task
  const subject = asOneScanner(exam, corrected.subject)
  const solved: SolvedBed[] = []
  const order = [...exam.beds.keys()].sort((a, b) => exam.beds[a].centreMm - exam.beds[b].centreMm)
  let hasStarted = false
  function start(backend: Solved['backend']): void {
    if (!hasStarted) follower?.started?.(subject, backend)
    hasStarted = true
  }
  async function addBed(n: number, named: (stage: string) => string): Promise<SolvedBed> {
    const own: Task = {
      settings,
      truth: { inputs: {} },
      control: {
        ...control,
        progress: (progress) => control.progress?.({ ...progress, stage: named(progress.stage) }),
      },
      follower: { parts: follower?.parts, started: (_, backend) => start(backend) },
      warn: (warning) => subject.warnings.includes(warning) || warn(warning),
    }
    const { piece, ...bed } = await partOf(`bed-${n + 1}`, own, async (own) => {
      own.control.progress?.({ stage: methodTitle(settings.method), done: 0, total: 1 })
      return solveBed(await corrected.bed(n), own)
    })
    start(bed.backend)
    const { centreMm } = exam.beds[n]
    knitting.addImages(piece.pictures, new Slab(subject.system.grid, centreMm, reachOf(exam)), piece.weights)
    knitting.addSinogram(piece.pictures.sinogram, piece.geometry, centreMm)
    return bed
  }
  for (const [done, n] of order.entries()) {
    solved[n] = await addBed(n, (stage) => `${stage}, bed ${done + 1} of ${order.length}`)
    const { mapPrior, muPerMm } = subject
    follower?.sketched?.(subject, {
      activity: knitting.filled('activity', mapPrior?.activity),
      muPerMm: knitting.filled('muPerCm', mapPrior?.muPerMm ?? muPerMm, 10).map((perCm) => perCm / 10),
    })
    collectGarbage(0)
  }
  return solved
}

export async function solveExam(exam: Exam, corrected: CorrectedExam, task: Task): Promise<Solved> {
  const { settings } = task
  const knitting = new Knitting(corrected.subject.system)
  const loadedMs = performance.now()
  const beds = await solveBeds(exam, corrected, task, knitting)
  const sums = summedSums(beds)
  const subject = asOneScanner(exam, corrected.told(sums))
  const { total, scatterLevel, learned, scaleUncertainty = 1 } = subject
  const pictures = knitting.result
  const { activity } = pictures
  if (total) {
    const gain = sumOf(total.sums) / sumOf(total.mask?.map((inside, voxel) => inside * activity[voxel]) ?? activity)
    activity.forEach((value, voxel) => (activity[voxel] = gain * value))
  }
  const truth = await withTrueSinogram(task.truth, subject.system, settings.threads)
  const isComplete = beds.every((bed) => bed.isComplete)
  const iteration = Math[isComplete ? 'max' : 'min'](...beds.map((bed) => bed.iteration))
  const [curves, corrections, [first]] = [summedCurves(beds), summedCorrections(beds), beds]
  const end = { iteration, isComplete, isLast: true }
  return {
    subject,
    end: {
      ...end,
      hasOwnMap: beds.every((bed) => bed.hasOwnMap),
      checkpoint: async () => withoutState(end),
    },
    outcome: {
      ...pictures,
      figures: {
        iterations: iteration,
        totalActivity: sumOf(activity),
        totalUncertainty: !total && estimatesScale(settings) ? scaleUncertainty : undefined,
        ...unitsOf(subject, settings),
        chosen: first.chosen && {
          ...first.chosen,
          ...(beds.some(({ chosen }) => chosen?.keepsPriorMap) && { keepsPriorMap: true }),
          effectiveCounts: sumOf(beds.map(({ chosen }) => chosen?.effectiveCounts ?? 0)),
        },
        metrics: metricsOf(pictures, truth, subject),
        curves,
      },
    },
    backend: beds.findLast(({ backend }) => backend.name !== 'webgpu')?.backend ?? first.backend,
    corrections: corrections && { ...corrections, scatterLevel, learnedMap: learned?.model },
    totalCounts: sums.prompts,
    has: first.has,
    statedCentreMm: exam.beds[0].input.placement.centreMm,
    beds: exam.beds.map(({ name, acquisition: { bedPositionMm, startS, durationS, deadTimeFactor } }, n) => {
      const { sums, iteration, corrections } = beds[n]
      return {
        name,
        bedPositionMm,
        startS,
        durationS,
        deadTimeFactor,
        counts: sums.prompts,
        iterations: iteration,
        misfit: corrections?.misfit,
      }
    }),
    loadedMs,
    mapSeconds: sumOf(beds.map(({ mapSeconds }) => mapSeconds)),
  }
}
