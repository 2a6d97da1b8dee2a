import { createHash } from 'node:crypto'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { InputError, messageOf } from '../../src-shared/errors'
import { Pace, type Progress } from '../../src-shared/progress'
import type { Activity, ProjectState } from '../../src-shared/project/messages'
import { newId, type Project, type Run, type Source } from '../../src-shared/project/project'
import type { Snapshot } from '../../src-shared/results/snapshot'
import type { JobArguments, JobName, JobResult } from '../../src-worker/jobs/jobs'
import { sourceFile, sourceFolder } from '../../src-worker/project/layout'
import { type JobListener, type RunningJob, startJob } from '../job-runner'
import { writingError } from '../limits'
import { lockFolder } from './lock'
import { readProject, writeProject } from './project-file'

const NOTIFY_INTERVAL_MS = 60
/** Unfinished imports and simulations. */
const SCRATCH = '.scratch'

export function projectIdOf(folder: string): string {
  return createHash('sha256').update(folder).digest('hex').slice(0, 16)
}

/** Adds the time left to each report of progress. */
export function paced(): (progress: Progress) => Activity {
  const pace = new Pace()
  return (progress) => ({ ...progress, secondsLeft: pace.secondsLeft(progress, performance.now()) })
}

/** A project in memory. Whoever changes `project` calls `save`; whoever changes the rest calls `notify`. */
export class OpenProject {
  readonly id: string
  readonly progress: ProjectState['progress'] = {}
  readonly tasks: ProjectState['tasks'] = []
  /** By run: the latest iterate, where that is not on disk. */
  readonly previews = new Map<string, Snapshot>()
  private readonly listeners = new Set<(state: ProjectState) => void>()
  private saveError?: string
  private saving = Promise.resolve()
  private timer?: NodeJS.Timeout
  private readonly jobs = new Set<RunningJob<unknown>>()
  private readonly cancellers = new WeakMap<object, AbortController>()
  private closed = false

  private constructor(
    readonly folder: string,
    readonly project: Project,
    private readonly unlock: () => void,
  ) {
    this.id = projectIdOf(folder)
  }

  static async open(folder: string): Promise<OpenProject> {
    const project = await readProject(folder)
    const opened = new OpenProject(folder, project, lockFolder(folder))
    await rm(join(folder, SCRATCH), { recursive: true, force: true })
    for (const run of project.runs) {
      delete run.sketches
      run.iteration = run.savedIterates.at(-1) ?? 0
      if (run.state === 'running') run.state = 'queued'
    }
    return opened
  }

  get state(): ProjectState {
    const { id, folder, project, progress, tasks, saveError } = this
    return { id, folder, project, progress, tasks, saveError }
  }

  source(id: string): Source {
    const source = this.project.sources.find((candidate) => candidate.id === id)
    if (!source) throw new InputError('That file is not in the project.')
    return source
  }

  run(id: string): Run {
    const run = this.project.runs.find((candidate) => candidate.id === id)
    if (!run) throw new InputError('That run is not in the project.')
    return run
  }

  pathOf(sourceId: string): string {
    const { absent, name, description } = this.source(sourceId)
    if (absent) throw new InputError(`The counts of ${name} are not in the project. Add them first.`)
    return join(sourceFolder(this.folder, sourceId), sourceFile(description))
  }

  /** A project may come from anyone, so its files must not lead a job to others on this machine. */
  startJob<Name extends JobName>(
    name: Name,
    parameters: JobArguments<Name>,
    listener?: JobListener,
  ): RunningJob<JobResult<Name>> {
    if (this.closed) throw new InputError('The workstation is closing.')
    const job = startJob(name, parameters, listener, this.folder)
    this.jobs.add(job)
    return { ...job, result: job.result.finally(() => this.jobs.delete(job)) }
  }

  scratchFolder(): string {
    return join(this.folder, SCRATCH, newId())
  }

  /** Shows `work` as a task until it ends, and its error after that. With `canCancel` it heeds the signal. */
  async task(
    title: string,
    work: (progress: (progress: Progress) => void, signal: AbortSignal) => Promise<void>,
    { canCancel = false } = {},
  ): Promise<void> {
    const task: ProjectState['tasks'][number] = { id: newId(), title, canCancel }
    const cancelling = new AbortController()
    this.cancellers.set(task, cancelling)
    const withPace = paced()
    this.tasks.push(task)
    this.notify()
    try {
      await work((progress) => {
        task.progress = withPace(progress)
        this.notify()
      }, cancelling.signal)
      this.dismiss(task.id)
    } catch (error) {
      task.error = this.worded(error)
      this.notify()
    }
  }

  /** One that is still at work is cancelled. */
  dismiss(taskId: string): void {
    const index = this.tasks.findIndex(({ id }) => id === taskId)
    if (index >= 0) this.cancellers.get(this.tasks.splice(index, 1)[0])?.abort()
    this.notify()
  }

  /** A message in which sources go by their names. */
  worded(problem: unknown): string {
    return this.project.sources.reduce(
      (text, { id, name, absent }) => (absent ? text : text.replaceAll(this.pathOf(id), () => name)),
      messageOf(writingError(this.folder, problem)),
    )
  }

  /** Never rejects: a failure is shown in the window, and the next change tries again. */
  save(): Promise<void> {
    if (this.closed) return this.saving
    this.notify()
    return this.write()
  }

  private write(): Promise<void> {
    this.saving = this.saving.then(async () => {
      const before = this.saveError
      this.saveError = await writeProject(this.folder, this.project).then(
        () => undefined,
        (error) => this.worded(error),
      )
      if (this.saveError !== before) this.notify()
    })
    return this.saving
  }

  subscribe(listener: (state: ProjectState) => void): () => void {
    this.listeners.add(listener)
    listener(this.state)
    return () => this.listeners.delete(listener)
  }

  notify(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined
      for (const listener of this.listeners) listener(this.state)
    }, NOTIFY_INTERVAL_MS)
  }

  /** A save that had failed is tried once more. If it fails again, this returns a sentence that says so. */
  async close(): Promise<string | undefined> {
    if (this.closed) return
    this.closed = true
    for (const task of this.tasks) this.cancellers.get(task)?.abort()
    await Promise.all([...this.jobs].map((job) => job.kill()))
    await this.saving
    if (this.saveError) await this.write()
    clearTimeout(this.timer)
    this.unlock()
    return this.saveError && `The latest changes to the project ${this.project.name} are not saved. ${this.saveError}`
  }
}
