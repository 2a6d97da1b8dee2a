import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { type Project, PROJECT_FILE, PROJECT_FORMAT_VERSION, projectSchema } from '../../src-shared/project/project'
import { writeAtomically } from '../../src-worker/atomic-file'

export class NewerProject extends InputError {}

/** Reads and checks project.json, and changes nothing on disk. */
export async function readProject(folder: string): Promise<Project> {
  const path = join(folder, PROJECT_FILE)
  let json: { formatVersion?: number } | null
  try {
    json = JSON.parse(await readFile(path, 'utf8'))
  } catch (error) {
    const cause =
      error instanceof SyntaxError
        ? `is damaged: it is not JSON (${error.message}).`
        : 'cannot be read. Was the project moved?'
    throw new InputError(`${path} ${cause}`)
  }
  if (Number(json?.formatVersion) > PROJECT_FORMAT_VERSION) {
    throw new NewerProject(
      `This project was saved by a newer version of MLAAS Workstation (format ${json?.formatVersion}; this one reads ` +
        `up to ${PROJECT_FORMAT_VERSION}). Update to open it. It is left untouched.`,
    )
  }
  const { data, error } = projectSchema.safeParse(json)
  if (error) throw new InputError(`${path} is damaged: "${error.issues[0].path.join('.')}" is missing or wrong.`)
  const orphan = data.runs.find((run) => !data.sources.some(({ id }) => id === run.scan))
  if (orphan) throw new InputError(`${path} is damaged: the scan of the run ${orphan.name} is missing.`)
  return data
}

export function writeProject(folder: string, project: Project): Promise<void> {
  return writeAtomically(join(folder, PROJECT_FILE), [`${JSON.stringify(project, null, 2)}\n`])
}
