import { type Cell, csvText } from '../src-shared/results/csv'
import { EXPORT_HEADER, type ExportNote } from '../src-shared/results/export-formats'
import { request } from './api'
import type { Chart } from './charts/chart'
import { download } from './files'

export function exportTable(name: string, rows: Cell[][]): void {
  // Without a byte-order mark, Excel takes UTF-8 for the system's code page.
  download(`${name}.csv`, new Blob(['\ufeff', csvText(rows)], { type: 'text/csv' }))
}

export async function exportChart(name: string, chart: Chart): Promise<void> {
  const { chartSvg } = await import('./charts/svg')
  download(`${name}.svg`, new Blob([chartSvg(chart, 720, 450)], { type: 'image/svg+xml' }))
}

export async function exportFile(name: string, path: string): Promise<void> {
  download(name, await (await request(path)).blob())
}

/** Downloads a converted file under the name that the handler gives it, and returns the handler's warnings. */
export async function exportConverted(path: string): Promise<string[]> {
  const response = await request(path)
  const { name, warnings }: ExportNote = JSON.parse(decodeURIComponent(response.headers.get(EXPORT_HEADER) ?? ''))
  download(name, await response.blob())
  return warnings
}
