import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import type { Run } from '../../src-shared/project/project'
import { RESULT_FILES } from '../../src-shared/results/report'
import { resultFolder, runFolder } from '../../src-worker/project/layout'
import type { OpenProject } from './open-project'

/** A run that went on after a pause still has the files of that pause, which are not what the window shows. */
export async function latestResultFolder(opened: OpenProject, run: Run): Promise<string> {
  const folder = resultFolder(runFolder(opened.folder, run.id))
  const report = await readFile(join(folder, RESULT_FILES.report), 'utf8')
    .then(JSON.parse)
    .catch(() => undefined)
  if (report?.iterations === run.iteration) return folder
  throw new InputError(
    `${run.name} has no files of its latest iterate. They are written when it finishes, or pauses while running.`,
  )
}
