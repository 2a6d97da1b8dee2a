// Lists of events that wait in the window to be binned. It knows them by id; their paths stay here.
import { rm } from 'node:fs/promises'
import { sep } from 'node:path'
import { InputError } from '../../src-shared/errors'
import type { WaitingList } from '../../src-shared/project/events'
import type { ImportOutcome } from '../../src-shared/project/messages'
import { newId } from '../../src-shared/project/project'
import { binningSchema, type BinningSettings } from '../../src-shared/settings/binning'
import { flagOf, settingFields } from '../../src-shared/settings/fields'
import { withExtension } from '../../src-worker/formats/bytes/files'
import type { Imported, ListFiles } from '../../src-worker/project/import-files'
import { startJob } from '../job-runner'
import { writingError } from '../limits'
import { adopt } from './sources'
import type { Workspace } from './workspace'

/** `upload` is the folder of a drop that arrived by upload, which stays while a list in it waits. */
type Waiting = ListFiles & { upload: string | null }

const waiting = new WeakMap<Workspace, Map<string, Waiting>>()

function waitingIn(workspace: Workspace): Map<string, Waiting> {
  if (!waiting.has(workspace)) waiting.set(workspace, new Map())
  return waiting.get(workspace)!
}

export function rememberLists(workspace: Workspace, { lists = [] }: Imported, upload: string | null): WaitingList[] {
  return lists.map(({ description, ...files }) => {
    const id = newId()
    waitingIn(workspace).set(id, { ...files, upload })
    return { id, name: files.name, description }
  })
}

/** Removes an upload's folder unless a list in it waits. */
export async function releaseUpload(workspace: Workspace, upload: string): Promise<void> {
  if (![...waitingIn(workspace).values()].some((list) => list.upload === upload))
    await rm(upload, { recursive: true, force: true })
}

export async function forgetList(workspace: Workspace, id: string): Promise<void> {
  const upload = waitingIn(workspace).get(id)?.upload
  waitingIn(workspace).delete(id)
  if (upload) await releaseUpload(workspace, upload)
}

/** Adds a list's sinograms to a project, or to a new one. `settings.scannerLike` is the id of one of its sources. */
export async function binList(
  workspace: Workspace,
  id: string,
  settings: BinningSettings,
  projectId?: string,
): Promise<ImportOutcome> {
  const list = waitingIn(workspace).get(id)
  if (!list) throw new InputError('That list is not waiting any more. Drop it again.')
  const given = projectId === undefined ? undefined : await workspace.project(projectId)
  if (settings.scannerLike && !given)
    throw new InputError('A scanner can be taken only from a sinogram of the open project.')
  const scannerLike = settings.scannerLike && given?.pathOf(settings.scannerLike)
  const draft = (given ?? workspace).scratchFolder()
  const readable = list.upload ? [list.upload, draft, ...(given ? [given.folder] : [])] : undefined
  try {
    const imported = await startJob('importEvents', [draft, list, { ...settings, scannerLike }], {}, readable).result
    const opened = given ?? (await workspace.create(withExtension(list.name, '') || 'Project'))
    return { projectId: opened.id, added: await adopt(opened, draft, imported), problems: [], ignored: [] }
  } catch (error) {
    if (!(error instanceof InputError)) throw writingError((given ?? workspace).folder, error)
    // The form has titles where the command line has flags.
    const titled = settingFields(binningSchema).reduce(
      (text, { key, title }) => text.replace(new RegExp(`${flagOf(key)}(?![\\w-])`, 'g'), `"${title}"`),
      error.message,
    )
    throw new InputError(list.upload ? titled.replaceAll(list.upload + sep, '') : titled)
  } finally {
    await rm(draft, { recursive: true, force: true })
  }
}
