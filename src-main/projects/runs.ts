// Changes to the runs of a project. The caller saves, and wakes the queue.
import { reconstructCommand } from '../../src-shared/command-line'
import { InputError } from '../../src-shared/errors'
import { freeName, newId, type Run } from '../../src-shared/project'
import { reconstructionSchema } from '../../src-shared/reconstruction-settings'
import { parseSettings, titleOf } from '../../src-shared/setting-fields'
import { SHELL } from '../../src-worker/shell'
import type { OpenProject } from './open-project'
import { settingsWithPaths } from './run-queue'

/** The truth is the scan's, whatever the settings say. */
export function addRun(opened: OpenProject, scanId: string, given: object, name?: string): Run {
  const { runs } = opened.project
  const { activity, mu, sinogram } = opened.source(scanId).truth
  const withTruth = { ...given, truth: activity, truthMu: mu, truthSinogram: sinogram }
  const settings = parseSettings(reconstructionSchema, withTruth, titleOf(reconstructionSchema))
  const isTaken = (candidate: string): boolean => runs.some((run) => run.scan === scanId && run.name === candidate)
  const run: Run = {
    id: newId(),
    scan: scanId,
    name: freeName(name ?? settings.method.toUpperCase(), isTaken),
    settings,
    state: 'queued',
    iteration: 0,
    savedIterates: [],
    warnings: [],
  }
  // A run that names a missing file is refused now, not when its turn comes.
  commandOf(opened, run)
  runs.push(run)
  return run
}

/** Queues a run again: up to its own number of iterations, or for `more` beyond those that it has. */
export function continueRun(run: Run, more?: number): void {
  if (run.importedCommand) throw new InputError(`${run.name} was made on the command line, and has no checkpoint.`)
  if (run.state === 'running' || run.state === 'queued') throw new InputError(`${run.name} has not stopped.`)
  if (more) run.settings = parseSettings(reconstructionSchema, { ...run.settings, iterations: run.iteration + more })
  run.state = 'queued'
}

export function commandOf(opened: OpenProject, run: Run): string {
  return run.importedCommand ?? reconstructCommand(opened.pathOf(run.scan), settingsWithPaths(opened, run), SHELL)
}
