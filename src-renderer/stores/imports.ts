import { defineStore } from 'pinia'
import { nextTick, ref } from 'vue'
import type { Undescribed } from '../../src-shared/project/array-description'
import type { ImportOutcome } from '../../src-shared/project/messages'
import { counted } from '../../src-shared/text'
import { getJson } from '../api'
import { chooseFiles, desktop, droppedFiles, type NamedFile, upload } from '../files'
import { useSession } from './session'
import { useUi } from './ui'
import { useView } from './view'

/** Brings files into the open project, or into a new one. */
export const useImports = defineStore('imports', () => {
  const [session, ui, view] = [useSession(), useUi(), useView()]
  /** What is going on, for people. */
  const status = ref<string>()

  function offerToDescribe(file: Undescribed, atOnce: boolean): void {
    const run = (): void => void (ui.dialog = { kind: 'describe', file })
    if (atOnce) run()
    else ui.tell('info', `${file.name} has no geometry yet.`, undefined, { label: 'Describe…', run })
  }

  async function show({ projectId, added, problems, ignored, sweeps = [], lists = [] }: ImportOutcome): Promise<void> {
    if (projectId && projectId === session.state?.id) session.state = await getJson(session.path())
    else if (projectId) await session.open(projectId)
    for (const list of lists) {
      const run = (): void => void (ui.dialog = { kind: 'bin', list })
      if (lists.length === 1 && added.length === 0) run()
      else ui.tell('info', `${list.name} is a list of events.`, undefined, { label: 'Bin…', run })
    }
    for (const sweep of sweeps) {
      const run = (): void => void (ui.dialog = { kind: 'sweep', sweep })
      if (sweeps.length === 1) run()
      else
        ui.tell('info', `${sweep.name} is a sweep of ${counted(sweep.cases, 'case')}.`, undefined, {
          label: 'Show',
          run,
        })
    }
    for (const { name, message, raw } of problems) {
      if (raw) offerToDescribe(raw, problems.length === 1 && added.length === 0)
      else ui.tell('error', message, `${name} could not be opened`)
    }
    if (ignored.length > 0)
      ui.tell('info', ignored.slice(0, 6).join(', '), `${counted(ignored.length, 'other file')} left out`)
    if (!projectId) return
    await nextTick()
    const run = session.state?.project.runs.find(({ id }) => added.includes(id))
    const scan = session.scans.find(({ id }) => (run ? id === run.scan : added.includes(id)))
    if (scan) view.showScan(scan.id)
    if (added.length > 0) Object.assign(view.saved, { tab: run ? 'compare' : 'data', source: scan?.id ?? added[0] })
    for (const { id, name, role, description } of session.state?.project.sources ?? []) {
      const needsGeometry = description.kind === 'array' && role === 'other' && description.shape.length > 2
      if (needsGeometry && added.includes(id))
        offerToDescribe({ id, name, shape: description.shape }, added.length === 1)
    }
  }

  async function bring(work: () => Promise<ImportOutcome | undefined>): Promise<void> {
    try {
      status.value = 'Reading…'
      ui.notices = ui.notices.filter(({ action }) => action)
      const outcome = await work()
      if (outcome) await show(outcome)
    } finally {
      status.value = undefined
    }
  }

  function uploaded(files: NamedFile[]): Promise<ImportOutcome> {
    return upload(files, session.state?.id, (share) => {
      status.value = share < 1 ? `Copying, ${Math.round(100 * share)}%…` : 'Reading…'
    })
  }

  function drop(transfer: DataTransfer): Promise<void> {
    return bring(async () =>
      desktop ? desktop.openDropped([...transfer.files], session.state?.id) : uploaded(await droppedFiles(transfer)),
    )
  }

  async function choose(what: 'files' | 'folder'): Promise<void> {
    if (desktop) return bring(async () => desktop?.chooseAndOpen(what, session.state?.id))
    const files = await chooseFiles(what)
    if (files.length > 0) await bring(() => uploaded(files))
  }

  return { status, show, drop, choose }
})
