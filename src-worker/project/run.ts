import { rm } from 'node:fs/promises'
import { curvesOf } from '../../src-shared/results/report'
import { figuresOf, type Snapshot } from '../../src-shared/results/snapshot'
import { lorCount } from '../../src-shared/scan/geometry'
import { sumOf } from '../../src-shared/scan/volume'
import { mostIterations, type ReconstructionSettings } from '../../src-shared/settings/reconstruction'
import type { JobControl } from '../control'
import { openFrames } from '../formats/series'
import { type Checkpoint, readCheckpoint, writeCheckpoint } from '../run/checkpoint'
import { type Outcome, unitsOf } from '../run/iterations'
import { reconstructInto } from '../run/reconstruct'
import { toOutput } from '../study/frame'
import type { End, Follower } from '../run/solve'
import type { Subject } from '../study/subject'
import { keepFrames } from './frames'
import { freshFolder, isKept, replaceFolder, saveIterate } from './iterates'
import { forgetParts, keptFits, keptParts } from './kept'
import { checkpointFile, finishedFile, interimFile, resultFolder } from './layout'
import { Throttle } from './throttle'

export interface Reach {
  iteration: number
  isComplete: boolean
}

/** The map of an iterate on the way is a quick one. */
const QUICK_MAP_PASSES = 2

/** A cancelled run may have gone further than it is now asked to. */
async function latestUsable(folder: string, iterations: number): Promise<Checkpoint | undefined> {
  const found = [await readCheckpoint(checkpointFile(folder)), await readCheckpoint(interimFile(folder))]
  return found
    .filter((saved) => saved !== undefined)
    .filter(({ iteration, isLast }) => iteration < iterations || (iteration === iterations && isLast))
    .sort((a, b) => b.iteration - a.iteration)[0]
}

/** Takes a run of a project from its checkpoint to its last iteration. Returns how far it came. */
export async function runInProject(
  folder: string,
  input: string,
  settings: ReconstructionSettings,
  control: JobControl,
): Promise<Reach> {
  const saved = await latestUsable(folder, mostIterations(settings))
  // The last checkpoint is written after the result.
  const hasAll = saved?.iteration === mostIterations(settings) || (saved?.isComplete && !settings.iterations)
  // A series that was paused among its frames has had all the iterations of their sum.
  if (saved && hasAll && saved.isComplete !== false) return { iteration: saved.iteration, isComplete: true }
  if (saved?.isComplete) await writeCheckpoint(finishedFile(folder), saved)
  const draft = await freshFolder(`${resultFolder(folder)}.draft`)
  const [previews, checkpoints] = [new Throttle(300, 0.2), new Throttle(3000, 0.05)]
  let study: Subject

  const snapshotOf = ({ activity, muPerCm, ...rest }: Outcome): Snapshot => ({
    ...rest,
    activity: toOutput(study.frame, activity).values,
    muPerCm: toOutput(study.frame, muPerCm).values,
  })
  const checkpoint = async (path: string, moment: End): Promise<void> =>
    writeCheckpoint(path, await moment.checkpoint())

  async function keep(moment: End, outcome: Outcome): Promise<void> {
    await saveIterate(folder, snapshotOf(outcome), study.frame.outputGrid, study.sinogram.scanner)
    control.news?.({ kind: 'saved', iteration: moment.iteration })
    await checkpoints.now(() => checkpoint(checkpointFile(folder), moment))
    await rm(interimFile(folder), { force: true })
  }

  const follower: Follower = {
    saved,
    parts: keptParts(folder, settings),
    sketched(opened, { activity, muPerMm }) {
      if (saved) return
      study = opened
      const snapshot = snapshotOf({
        activity,
        muPerCm: muPerMm.map((mu) => 10 * mu),
        sinogram: new Float32Array(lorCount(study.system.geometry)).fill(NaN),
        figures: {
          iterations: 0,
          totalActivity: sumOf(activity),
          ...unitsOf(study, settings),
          metrics: {},
          curves: curvesOf([]),
        },
      })
      control.news?.({ kind: 'sketch', grid: study.frame.outputGrid, snapshot })
    },
    started(opened, backend) {
      study = opened
      control.news?.({ kind: 'started', grid: study.frame.outputGrid, backend: backend.description })
    },
    async passed(moment) {
      if (isKept(moment.iteration))
        return previews.now(async () => keep(moment, await moment.outcome(QUICK_MAP_PASSES)))
      await checkpoints.ifDue(() => checkpoint(interimFile(folder), moment))
      await previews.ifDue(async () =>
        control.news?.({ kind: 'preview', snapshot: snapshotOf(await moment.outcome(QUICK_MAP_PASSES)) }),
      )
    },
    async finished(moment, outcome, report) {
      if (report.frames) await keepFrames(folder, await openFrames(draft))
      await replaceFolder(resultFolder(folder), draft)
      await keep(moment, { ...outcome, figures: figuresOf(report) })
      await rm(finishedFile(folder), { force: true })
      if (moment.isComplete) await forgetParts(folder)
    },
  }
  const report = await reconstructInto(draft, input, settings, control, follower, await keptFits(folder))
  return { iteration: report.iterations, isComplete: !report.interrupted }
}
