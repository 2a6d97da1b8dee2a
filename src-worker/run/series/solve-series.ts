// Runs a method on the sum of a series, and then reconstructs each frame with that attenuation. The frames are written as they come.
import { join } from 'node:path'
import { type FrameReport, RESULT_FILES } from '../../../src-shared/results/report'
import { addTo, sumOf, voxelCount } from '../../../src-shared/scan/volume'
import { mostIterations } from '../../../src-shared/settings/reconstruction'
import { counted } from '../../../src-shared/text'
import { integralsOf } from '../../attenuation/attenuate'
import { addRandoms } from '../../corrections/add-randoms'
import type { CorrectedStudy } from '../../corrections/corrected-study'
import { startingActivity } from '../../corrections/map-prior'
import { onAnyBackend } from '../../corrections/pipeline'
import { withOwnBackground } from '../../corrections/series/frame-background'
import { motionOf, type Pose } from '../../corrections/series/registration'
import type { Still } from '../../corrections/series/still'
import { StageClock } from '../../corrections/stage-clock'
import { writeNiftiFrames } from '../../formats/nifti/write'
import { forEachVoxel, sampled } from '../../joint/repair/motion'
import { partsOf } from '../../joint/repair/parts'
import { collectGarbage } from '../../memory'
import { toOutput } from '../../study/frame'
import { openFrame } from '../../study/series/series'
import { NoTrues } from '../../study/terms'
import { type Outcome, unitsOf } from '../iterations'
import { detached, partOf, solve, type Solved, type Task, withoutState } from '../solve'
import { solveFrame } from './solve-frame'

/** Of the fast solver, from a coarse image of the frame. */
const PASSES = 10

interface SolvedFrame extends Pick<FrameReport, 'randomsFraction' | 'scatterFraction'> {
  activity: Float32Array
  isComplete: boolean
}

/** exp(-s), with the patient in some pose. Where the method leaves s undetermined, it is that of its map. */
async function attenuationOf(
  { system }: CorrectedStudy,
  { sinogram, muPerCm }: Outcome,
  threads?: number,
): Promise<(pose?: Pose) => Promise<Float32Array>> {
  const { grid } = system
  const project = (muPerMm: Float32Array): Promise<Float32Array> =>
    integralsOf(muPerMm, { ...system, outline: undefined }, { threads })
  const map = { grid, values: muPerCm.map((mu) => mu / 10) }
  const integrals = (await project(map.values)).map((own, lor) => (Number.isNaN(sinogram[lor]) ? own : sinogram[lor]))
  return async (pose) => {
    const patient = pose && partsOf(map).patient
    const change =
      pose &&
      patient &&
      (await project(addTo(sampled(patient, grid, motionOf(pose, grid, 'forth')), patient.values, -1)))
    return integrals.map((s, lor) => Math.exp(-(s + (change?.[lor] ?? 0))))
  }
}

/** What has lain beyond the slices is 0. */
function aligned(values: Float32Array, { grid }: CorrectedStudy['system'], pose: Pose): Float32Array {
  const motion = motionOf(pose, grid, 'back')
  const result = sampled({ grid, values }, grid, motion)
  forEachVoxel(grid, (voxel, _x, _y, z) => {
    const slice = (z + motion[2][voxel] - grid.originMm[2]) / grid.spacingMm[2]
    if (slice < -0.5 || slice > grid.size[2] - 0.5) result[voxel] = 0
  })
  return result
}

async function solveSum(whole: CorrectedStudy, task: Task): Promise<Solved> {
  const { follower } = task
  const loadedMs = performance.now()
  // A series cannot go on from a checkpoint, which holds no frames.
  const { end, ...found } = await partOf(
    'sum',
    { ...task, follower: follower && { ...follower, saved: undefined } },
    (own) =>
      solve(whole, own, async (solved) => {
        const { end, outcome, backend, corrections, totalCounts, has, mapSeconds } = await detached(solved)
        const { iteration, isLast, isComplete, hasOwnMap } = end
        return {
          isComplete,
          end: { iteration, isLast, isComplete, hasOwnMap },
          outcome,
          backend,
          corrections,
          totalCounts,
          has,
          mapSeconds,
        }
      }),
  )
  follower?.started?.(whole, found.backend)
  // They may have been named since.
  Object.assign(found.outcome.figures, unitsOf(whole, task.settings))
  return { ...found, subject: whole, loadedMs, end: { ...end, checkpoint: async () => withoutState(end) } }
}

export async function solveSeries(
  folder: string,
  { series, moves }: Still,
  whole: CorrectedStudy,
  task: Task,
): Promise<Solved> {
  const { settings, control } = task
  const solved = await solveSum(whole, task)
  const { outcome } = solved
  const factorsIn = await attenuationOf(whole, outcome, settings.threads)
  const passes = settings.solver === 'fast' ? (settings.iterations ?? PASSES) : mostIterations(settings)
  const [clock, each, { grid }] = [new StageClock(control), [] as FrameReport[], whole.system]
  let { isComplete } = solved.end

  async function activityOf(n: number): Promise<SolvedFrame> {
    const [frame, move] = [series.frames[n], moves[n]]
    const system = move ? { ...whole.system, outline: undefined } : whole.system
    const opened = await addRandoms(await openFrame({ ...whole, system }, frame), {}, settings.threads)
    const pose = move?.found.isCorrected ? move.pose : undefined
    return onAnyBackend(opened, settings, async (start, { backend }) => {
      const { study, sketch } = await withOwnBackground(start, whole, { ...settings, backend }, move?.pose)
      const share = study.totalTrues / whole.totalTrues
      const first = sketch ?? { grid, values: outcome.activity.map((value) => share * value) }
      const own = {
        factors: await factorsIn(pose),
        start: startingActivity(first, study.system),
        passes,
      }
      const found = await solveFrame(study, own, { ...settings, backend }, control)
      const gain = whole.sinogram.calibration / frame.scale.calibration
      const randoms = study.randoms && sumOf(study.randoms)
      return {
        activity: (pose ? aligned(found.activity, system, pose) : found.activity).map((value) => gain * value),
        isComplete: found.isComplete && solved.end.isComplete,
        randomsFraction: randoms && randoms / frame.counts,
        scatterFraction: study.scatter && study.scatter.sum / (frame.counts - (randoms ?? 0)),
      }
    })
  }
  async function* frames(): AsyncGenerator<Float32Array> {
    for (const [n, { time, counts }] of series.frames.entries()) {
      let found: SolvedFrame = { activity: new Float32Array(voxelCount(grid)), isComplete: true }
      await clock.round('Frames', series.frames.length, async () => {
        if (counts > 0)
          found = await partOf(`frame-${n + 1}`, task, () => activityOf(n)).catch((error: unknown) =>
            error instanceof NoTrues ? found : Promise.reject(error),
          )
      })
      const { activity, isComplete: isWhole, ...shares } = found
      isComplete &&= isWhole
      each.push({ ...time, counts, totalActivity: sumOf(activity), ...shares, motion: moves[n]?.found })
      collectGarbage()
      yield toOutput(whole.frame, activity).values
    }
  }
  const { units } = outcome.figures
  await writeNiftiFrames(
    join(folder, RESULT_FILES.activity),
    { grid: whole.frame.outputGrid, count: series.frames.length, frames: frames() },
    units ? `units: ${units}` : 'activity',
  )
  const own = [whole.randoms && 'randoms', whole.scatter && 'scatter', whole.givenBackground && 'background'].filter(
    Boolean,
  )
  const detail = `${counted(passes, 'iteration')} for each, with the attenuation of their sum${own.length > 0 ? ` and its own ${own.join(' and ')}` : ''}.`
  const end = { ...solved.end, isComplete }
  return {
    ...solved,
    end: {
      ...end,
      checkpoint: async () => withoutState({ ...end, isLast: true }),
    },
    frames: { each, stage: clock.stage('Frames', detail) },
  }
}
