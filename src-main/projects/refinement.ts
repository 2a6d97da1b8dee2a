import { cp, mkdir, readdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import type { Run } from '../../src-shared/project/project'
import { RESULT_FILES } from '../../src-shared/results/report'
import { thenRefined } from '../../src-shared/settings/command-line'
import type { PluginInfo } from '../../src-shared/settings/reconstruction'
import { modelFolder, runFolder } from '../../src-worker/project/layout'
import { SHELL } from '../../src-worker/shell'
import { type JobListener, resultOf, startJob } from '../job-runner'
import type { OpenProject } from './open-project'
import { commandOf } from './runs'
import { adopt } from './sources'

async function modelIn(upload: string): Promise<string> {
  const models = (await readdir(upload).catch(() => [])).filter((name) => /\.onnx$/i.test(name))
  if (models.length !== 1) throw new InputError('Choose one .onnx file together with its .json.')
  return models[0]
}

function commandIfAny(opened: OpenProject, run: Run, plugins: PluginInfo[]): string | undefined {
  try {
    return commandOf(opened, run, plugins)
  } catch (error) {
    if (error instanceof InputError) return undefined
    throw error
  }
}

/** Adds a finished run with the refined map of `run`, and that map as a source. `upload` holds the user's model, if it is not the bundled one. */
export async function addRefinement(
  opened: OpenProject,
  run: Run,
  result: string,
  upload: string | undefined,
  plugins: PluginInfo[],
  { signal, ...listener }: JobListener & { signal: AbortSignal },
): Promise<void> {
  const [{ scan, settings: ownSettings, isOutdated }, command] = [run, commandIfAny(opened, run, plugins)]
  const scratch = opened.scratchFolder()
  const [made, draft] = [join(scratch, 'made'), join(scratch, 'draft')]
  try {
    await mkdir(made, { recursive: true })
    const model = upload && (await modelIn(upload))
    const settings = {
      model: upload && model && join(upload, model),
      truthMu: run.settings.truthMu && opened.pathOf(run.settings.truthMu),
    }
    await resultOf(() => startJob('refine', [made, result, settings], listener), { signal }).catch((error: Error) => {
      throw new InputError(upload ? error.message.replaceAll(join(upload, '/'), '') : error.message)
    })
    const imported = await opened.startJob('importFiles', [
      draft,
      [made, join(made, RESULT_FILES.attenuationMap)],
      null,
      null,
    ]).result
    const [map, refined] = [imported.sources.find(({ absent }) => !absent), imported.runs.at(0)]
    if (!map || !refined) throw new InputError(imported.problems[0].message)
    const name = `${run.name.slice(0, 150)}, refined`
    Object.assign(map, { name: `${name}: map`, role: 'mu' })
    // The command must outlive the upload, and the result of a run that goes on or is deleted.
    if (upload) await cp(upload, modelFolder(runFolder(draft, refined.id)), { recursive: true })
    const kept = model && join(modelFolder(runFolder(opened.folder, refined.id)), model)
    Object.assign(refined, {
      ...{ name, scan, settings: ownSettings, isOutdated, refinedMap: map.id },
      warnings: [...new Set([...run.warnings, ...refined.warnings.map((warning) => opened.worded(warning))])],
      importedCommand: command ? thenRefined(command, kept, SHELL) : refined.importedCommand,
    })
    signal.throwIfAborted()
    await adopt(opened, draft, { ...imported, sources: [map] })
  } finally {
    for (const folder of [scratch, upload]) if (folder) await rm(folder, { recursive: true, force: true })
  }
}
