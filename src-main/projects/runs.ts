// Changes to the runs of a project. The caller saves, and wakes the queue.
import { InputError } from '../../src-shared/errors'
import { bringsFactors } from '../../src-shared/project/companions'
import { freeName, newId, type Project, type Run, type Source } from '../../src-shared/project/project'
import { checkScanFor } from '../../src-shared/project/scan-checks'
import { defaultGridLike, fitsGrid, runGrid } from '../../src-shared/project/source-grid'
import type { Grid } from '../../src-shared/scan/volume'
import { hasStopped } from '../../src-shared/results/caveats'
import { settingsFor } from '../../src-shared/results/comparison'
import { reconstructCommand } from '../../src-shared/settings/command-line'
import { requireEither } from '../../src-shared/settings/conflicts'
import { parseSettings, titleOf } from '../../src-shared/settings/fields'
import {
  isUncorrected,
  methodTitle,
  type PluginInfo,
  reconstructionSchema,
  requireMethod,
} from '../../src-shared/settings/reconstruction'
import { namesByDifference } from '../../src-shared/settings/wording'
import { formatShape } from '../../src-shared/text'
import { SHELL } from '../../src-worker/shell'
import type { OpenProject } from './open-project'
import { settingsWithPaths } from './run-queue'

/** The truth feeds the figures only, so a part of it that does not fit is left out and does not fail the run. */
function truthFor(opened: OpenProject, scan: Source, grid: Grid | undefined, warnings: string[]): object {
  function fitting(id: string | undefined, fits: (description: Source['description']) => boolean): string | undefined {
    if (!id || fits(opened.source(id).description)) return id
    warnings.push(
      `${opened.source(id).name} does not have the shape of this run's result, so no error is measured against it.`,
    )
    return undefined
  }
  const { activity, mu, sinogram } = scan.truth
  const lors = formatShape(scan.description.shape.slice(0, 3))
  return {
    truth: fitting(activity, (image) => !grid || fitsGrid(image, grid)),
    truthMu: fitting(mu, (image) => !grid || image.kind === 'image' || fitsGrid(image, grid)),
    truthSinogram: fitting(sinogram, ({ kind, shape }) => kind === 'array' && formatShape(shape) === lors),
  }
}

/** The truth is the scan's, whatever the settings say. */
export function addRun(
  opened: OpenProject,
  scanId: string,
  given: object,
  name?: string,
  plugins: PluginInfo[] = [],
): Run {
  const { runs, sources } = opened.project
  const scan = opened.source(scanId)
  if (scan.role !== 'counts')
    throw new InputError(`${scan.name} is not used as measured counts. Change its role first.`)
  const settings = parseSettings(reconstructionSchema, given, titleOf(reconstructionSchema))
  requireMethod(settings.method, plugins, 'Method')
  requireEither(settings, titleOf(reconstructionSchema))
  if (settings.bedPositions)
    throw new InputError('In a project the bed positions belong to the exam. Set them in the Data tab.')
  if (settings.frames) throw new InputError('In a project the frames are chosen when a list is binned.')
  if (isUncorrected(settings) && bringsFactors(scan))
    Object.assign(settings, settingsFor('osem', { ...settings, ctFactors: scanId }))
  const warnings = checkScanFor(settings, scan, sources)
  if (settings.priorMu) settings.tubeVoltage ??= opened.source(settings.priorMu).description.tubeVoltageKv
  settings.gridLike ??= defaultGridLike(scan, sources)
  Object.assign(settings, truthFor(opened, scan, runGrid(scan, sources, settings.gridLike), warnings))
  const isTaken = (candidate: string): boolean => runs.some((run) => run.scan === scanId && run.name === candidate)
  const run: Run = {
    id: newId(),
    scan: scanId,
    name: freeName(name ?? methodTitle(settings.method), isTaken),
    isUnnamed: name === undefined,
    settings,
    state: 'queued',
    iteration: 0,
    savedIterates: [],
    warnings,
  }
  // A run that names a missing file is refused now, not when its turn comes.
  commandOf(opened, run)
  runs.push(run)
  nameRuns(opened.project)
  return run
}

/** Names the runs that nobody has named by how they differ. */
export function nameRuns({ runs, sources }: Project): void {
  const nameOf = (id: string): string => sources.find((source) => source.id === id)?.name ?? ''
  for (const scan of new Set(runs.map((run) => run.scan))) {
    const own = runs.filter((run) => run.scan === scan)
    const unnamed = own.filter(({ isUnnamed }) => isUnnamed)
    const taken = new Set(own.flatMap(({ isUnnamed, name }) => (isUnnamed ? [] : [name])))
    namesByDifference(
      unnamed.map(({ settings }) => settings),
      nameOf,
    ).forEach((name, n) => {
      unnamed[n].name = freeName(name + (unnamed[n].isOutdated ? ', old geometry' : ''), (other) => taken.has(other))
      taken.add(unnamed[n].name)
    })
  }
}

/** Queues a run again: up to its own number of iterations, or for `more` beyond those that it has. */
export function continueRun(run: Run, more?: number): void {
  if (run.importedCommand) throw new InputError(`${run.name} was made on the command line, and has no checkpoint.`)
  if (run.isOutdated) throw new InputError(`${run.name} was made with another geometry. Duplicate it instead.`)
  if (run.state === 'running' || run.state === 'queued') throw new InputError(`${run.name} has not stopped.`)
  const { iteration, settings, warnings } = run
  if (more) run.settings = parseSettings(reconstructionSchema, { ...settings, iterations: iteration + more })
  if (run.state === 'done') run.finished = { iteration, iterations: settings.iterations, warnings }
  run.state = 'queued'
}

/** Of a run that has stopped early: up to the iterate that it shows. */
export function commandOf(opened: OpenProject, run: Run, plugins: PluginInfo[] = []): string {
  if (run.isOutdated) throw new InputError(`${run.name} was made with another geometry, so no command repeats it.`)
  const halfStopped = `${run.name} stopped among its beds or frames, so no command repeats it.`
  if (run.isHalfStopped) throw new InputError(halfStopped)
  if (run.importedCommand) return run.importedCommand
  const reached = hasStopped(run) && run.iteration > 0 && { iterations: run.iteration }
  if (reached && opened.source(run.scan).description.beds) throw new InputError(`${halfStopped} Continue it first.`)
  const plugin = plugins.find(({ name }) => name === run.settings.method)?.path
  return reconstructCommand(opened.pathOf(run.scan), { plugin, ...settingsWithPaths(opened, run), ...reached }, SHELL)
}
