import { renamePatiently } from '../atomic-file'
import { existsSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { type PaperLength, SUITE_TITLES, type SuiteName } from '../../src-shared/results/paper'
import { RESULT_FILES } from '../../src-shared/results/report'
import { type BackendSettings, reconstructionSchema } from '../../src-shared/settings/reconstruction'
import type { JobControl } from '../control'
import { freshFolder } from '../project/iterates'
import { Throttle } from '../project/throttle'
import { readCheckpoint, writeCheckpoint } from '../run/checkpoint'
import { reconstructInto } from '../run/reconstruct'
import { ctMap } from './ct-maps'
import { type Run, runsOf } from './experiments'
import { runFolder, suiteFolder, truthFolder } from './layout'
import { ensureScan } from './scans'

/** Leaves a reconstruction without the result that a stop would write. */
class Paused extends Error {}

async function complete(folder: string, run: Run, choice: BackendSettings, control: JobControl): Promise<void> {
  const { method, iterations, subsets = 1 } = run
  const input = await ensureScan(folder, run.scan, choice.threads)
  const truth = truthFolder(folder, run.scan)
  const settings = reconstructionSchema.parse({
    ...choice,
    solver: 'em',
    method,
    iterations,
    subsets,
    truth,
    totalFrom: run.givenTotal ? join(truth, RESULT_FILES.activity) : undefined,
    mu: run.ct && (await ctMap(folder, run.scan, run.ct)),
  })
  const path = runFolder(folder, run)
  const [draft, checkpoint] = [await freshFolder(`${path}.draft`), `${path}.checkpoint`]
  const checkpoints = new Throttle(3000, 0.02)
  await reconstructInto(
    draft,
    input,
    settings,
    { progress: control.progress },
    {
      saved: await readCheckpoint(checkpoint),
      async passed(moment) {
        const save = async (): Promise<void> => writeCheckpoint(checkpoint, await moment.checkpoint())
        if (!control.shouldStop?.()) return checkpoints.ifDue(save)
        await save()
        throw new Paused()
      },
    },
  )
  await renamePatiently(draft, path)
  await rm(checkpoint, { force: true })
}

/** Does those runs of a suite that `root` lacks, each from its checkpoint, until all are there or it is told to stop. */
export async function runSuite(
  root: string,
  suite: SuiteName,
  length: PaperLength,
  choice: BackendSettings,
  control: JobControl,
): Promise<void> {
  const folder = suiteFolder(root, suite)
  const runs = runsOf(suite, length)
  for (const [index, run] of runs.entries()) {
    if (control.shouldStop?.()) return
    if (existsSync(runFolder(folder, run))) continue
    const stage = `${SUITE_TITLES[suite]}, run ${index + 1} of ${runs.length}: ${run.title}`
    const progress: JobControl['progress'] = (now) => {
      if (now.total === run.iterations) control.progress?.({ ...now, stage })
    }
    try {
      await complete(folder, run, choice, { ...control, progress })
    } catch (error) {
      if (!(error instanceof Paused)) throw error
    }
  }
}
