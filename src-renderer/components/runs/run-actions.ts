import type { Run } from '../../../src-shared/project/project'
import { filesOf, type Report } from '../../../src-shared/results/report'
import { getJson } from '../../api'
import { exportFile } from '../../exports'
import { useColumns } from '../../stores/columns'
import { useSession } from '../../stores/session'
import { useUi } from '../../stores/ui'
import { refine, refineByBundled, runWithoutModel } from './refine-actions'

export interface RunAction {
  label: string
  disabled?: boolean
  startsGroup?: boolean
  run(): unknown
}

export function command(run: Run, verb: 'pause' | 'cancel' | 'continue', body?: object): Promise<unknown> {
  return useSession().change('POST', `runs/${run.id}/${verb}`, body)
}

export function askForMore(run: Run): void {
  useUi().dialog = {
    kind: 'ask',
    title: `Continue ${run.name}`,
    field: { label: 'More iterations', value: String(run.iteration), type: 'number' },
    action: 'Continue',
    confirm: (more) => command(run, 'continue', { more: Number(more) }),
  }
}

/** The entries of a run's menu. */
export function runActions(run: Run): RunAction[] {
  const [session, ui] = [useSession(), useUi()]
  const path = `runs/${run.id}`
  const hasResult = run.state === 'done' || (run.state === 'paused' && run.iteration > 0)

  async function copyCommand(): Promise<void> {
    const { command: text } = await getJson<{ command: string }>(session.path(`${path}/command`))
    await navigator.clipboard.writeText(text)
    ui.tell('info', text, 'Copied')
  }
  function rename(): void {
    const field = { label: 'Name', value: run.name }
    ui.dialog = {
      kind: 'ask',
      title: 'Rename the run',
      field,
      action: 'Rename',
      confirm: (name) => session.change('PATCH', path, { name }),
    }
  }
  function remove(): void {
    const text = 'Its images and curves are deleted from the project.'
    ui.dialog = {
      kind: 'ask',
      title: `Delete ${run.name}?`,
      text,
      action: 'Delete',
      confirm: () => session.change('DELETE', path),
    }
  }
  const figures: Pick<Report, 'corrections' | 'repair'> = useColumns().latestFigures(run.id) ?? {}
  return [
    { label: 'Duplicate with a change…', run: () => (ui.dialog = { kind: 'run', like: run }) },
    { label: 'Copy as command line', run: copyCommand },
    { label: 'Rename…', run: rename },
    figures.corrections?.learnedMap
      ? { label: 'Run again without the learned map', startsGroup: true, run: () => runWithoutModel(run) }
      : {
          label: 'Refine with the bundled model',
          startsGroup: true,
          disabled: !hasResult,
          run: () => refineByBundled(run),
        },
    { label: 'Refine the map with your model (.onnx and .json)…', disabled: !hasResult, run: () => refine(run) },
    ...filesOf(figures).map((file, index) => ({
      label: `Export ${file}`,
      startsGroup: index === 0,
      disabled: !hasResult,
      run: () => exportFile(`${run.name} ${file}`, session.path(`${path}/files/${file}`)),
    })),
    { label: 'Export as…', disabled: !hasResult, run: () => (ui.dialog = { kind: 'export', subject: run }) },
    { label: 'Delete…', startsGroup: true, run: remove },
  ]
}
