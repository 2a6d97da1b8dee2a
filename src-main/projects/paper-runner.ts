import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { InputError, messageOf } from '../../src-shared/errors'
import { PAPER_FILES, type PaperLength, type PaperOrder, type PaperState } from '../../src-shared/results/paper'
import { begunSuites, finishedSuites } from '../../src-worker/paper/layout'
import { type RunningJob, startJob } from '../job-runner'
import { withPaperFolder } from '../paper-folder'
import { paced } from './open-project'

interface Active {
  length: PaperLength
  shown: NonNullable<PaperState['running']>
  job?: RunningJob<unknown>
  ended?: Promise<unknown>
}

/** Runs `mlaas paper` for the window, one order at a time, in folders that the command can continue too. */
export class PaperRunner {
  private active?: Active
  private readonly errors = new Map<PaperLength, string>()

  constructor(private readonly projectsFolder: string) {}

  folderOf(length: PaperLength): string {
    return join(this.projectsFolder, `Paper (${length})`)
  }

  state(length: PaperLength): PaperState {
    const folder = this.folderOf(length)
    return {
      folder,
      finished: finishedSuites(folder, length),
      begun: begunSuites(folder),
      hasReport: existsSync(join(folder, PAPER_FILES.report)),
      running: this.active?.length === length ? this.active.shown : undefined,
      error: this.errors.get(length),
    }
  }

  start(order: PaperOrder): void {
    if (this.active) throw new InputError(`The ${this.active.length} run of the paper is under way. Stop that first.`)
    const { length } = order
    const [folder, withPace] = [this.folderOf(length), paced()]
    const active: Active = (this.active = { length, shown: { isStopping: false } })
    this.errors.delete(length)
    active.ended = withPaperFolder(folder, order, () => {
      active.job = startJob('paper', [folder, order, { backend: 'auto' }], {
        progress: (progress) => (active.shown.progress = withPace(progress)),
      })
      return active.job.result
    })
      .catch((error: unknown) => this.errors.set(length, messageOf(error)))
      .finally(() => (this.active = undefined))
  }

  stop(length: PaperLength): void {
    if (this.active?.length !== length) return
    this.active.shown.isStopping = true
    this.active.job?.stop()
  }

  /** What is cut short goes on from its last checkpoint when it is started again. */
  async close(): Promise<void> {
    const { job, ended } = this.active ?? {}
    await job?.kill()
    await ended
  }
}
