import {
  type Comparison,
  comparisonTable,
  type FormLabel,
  formOf,
  labelledTable,
  scaleSettingsOf,
} from '../src-shared/results/comparison'
import type { Cell } from '../src-shared/results/csv'
import { formatCount, formatNumber } from '../src-shared/text'
import { exportTable } from './exports'
import { download } from './files'
import { type Column, useColumns } from './stores/columns'
import { PICTURE_TITLES, useScenes } from './stores/scenes'
import { useView } from './stores/view'
import { drawFigure } from './viewing/figure'
import { ORIENTATIONS } from './viewing/plane'

/** What stands under a column's name. */
export function columnNote({ run, figures }: Column): string {
  if (!run) return ''
  if (!figures) return run.state === 'queued' ? 'Queued' : run.state === 'running' ? 'Starting…' : 'No image'
  const error = figures.metrics.activity?.relativeError
  return `Iteration ${formatCount(figures.iterations)}${typeof error === 'number' ? `, error ${formatNumber(100 * error, 3)}%` : ''}`
}

/** The form of the runs among these columns. */
export function formOfColumns(columns: Pick<Column, 'run'>[]): FormLabel {
  return formOf(columns.flatMap(({ run }) => (run ? [scaleSettingsOf(run)] : [])))
}

/** What to say above all the columns that are shown; nothing without a run. */
export function formNote(): string {
  const { shown } = useColumns()
  return shown.some(({ run }) => run) ? formOfColumns(shown).text : ''
}

function measured(): Comparison {
  const { shown } = useColumns()
  return {
    form: formOfColumns(shown.filter(({ figures }) => figures)),
    rows: shown.flatMap(({ name, figures }) => (figures ? [{ name, report: figures }] : [])),
  }
}

export function metricsTable(): Cell[][] {
  return comparisonTable(measured().rows)
}

export function exportMetrics(): void {
  exportTable(`${useView().scan?.name} metrics`, labelledTable([measured()]))
}

export async function exportFigure(): Promise<void> {
  const [{ saved, scan }, columns, scenes] = [useView(), useColumns(), useScenes()]
  if (columns.shown.length === 0) throw new Error('There is nothing to export yet. Make a run first.')
  const { normal } = ORIENTATIONS[saved.orientation]
  const isDifference = saved.mode === 'difference'
  const canvas = drawFigure({
    caption: [
      `${scan?.name}: ${saved.orientation} slice at ${'xyz'[normal]} = ${formatNumber(columns.cursorMm[normal])} mm.`,
      saved.rows.includes('sinogram') && `Sinogram plane ${columns.plane}; hatched LORs are undetermined.`,
      isDifference && `Differences from ${columns.reference?.name}.`,
    ]
      .filter(Boolean)
      .join(' '),
    form: formNote(),
    columns: columns.shown.map((column) => ({ name: column.name, note: columnNote(column) })),
    rows: saved.rows.map((picture) => ({
      title: PICTURE_TITLES[picture],
      scenes: columns.shown.map((column) => scenes.sceneOf(column, picture, saved.orientation)),
      scales: [scenes.scaleOf(picture), ...(isDifference ? [scenes.scaleOf(picture, true)] : [])],
    })),
  })
  const png = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve))
  if (!png) throw new Error('The figure is too large to draw. Show fewer runs.')
  download(`${scan?.name} comparison.png`, png)
}
