import type { RecentProject } from '../src-shared/project/messages'
import { send } from './api'
import { useSession } from './stores/session'
import { useUi } from './stores/ui'

type Known = Pick<RecentProject, 'id' | 'name' | 'folder'>

export function openProject(): Known {
  const { id = '', folder = '', project } = useSession().state ?? {}
  return { id, folder, name: project?.name ?? '' }
}

export function askToRename({ id, name: value }: Known, done?: () => unknown): void {
  useUi().dialog = {
    kind: 'ask',
    title: 'Rename the project',
    field: { label: 'Name', value },
    action: 'Rename',
    confirm: (name) => send('PATCH', `projects/${id}`, { name }).then(done),
  }
}

export function askToDelete({ id, name, folder }: Known, done?: () => unknown): void {
  const [ui, session] = [useUi(), useSession()]
  ui.dialog = {
    kind: 'ask',
    title: `Delete ${name}?`,
    text: `Its runs and its copies of the data are deleted from ${folder}, for good. The files that they came from stay, and so does anything else in that folder.`,
    action: 'Delete',
    async confirm() {
      const { isGone } = await send<{ isGone: boolean }>('DELETE', `projects/${id}`)
      if (session.state?.id === id) session.close()
      if (!isGone) ui.tell('info', `${folder} stays, since it holds other files.`)
      await done?.()
    },
  }
}
