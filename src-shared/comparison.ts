import type { Cell } from './csv'
import type { MethodName, ReconstructionSettings } from './reconstruction-settings'
import type { Report } from './report'

export const FORM_NAMES = ['same-scale', 'as-published'] as const
export type FormName = (typeof FORM_NAMES)[number]

export const FORM_TITLES: Record<FormName, string> = { 'same-scale': 'Same scale', 'as-published': 'As published' }

export type ComparisonSettings = Omit<ReconstructionSettings, 'method'>

/** Each method gets the settings that are meant for it. */
export function settingsFor(method: MethodName, settings: ComparisonSettings): ReconstructionSettings {
  return {
    ...settings,
    method,
    mu: method === 'osem' ? settings.mu : undefined,
    upperBound: method === 'mlaas' ? settings.upperBound : undefined,
  }
}

export interface ComparisonRow {
  name: string
  report: Pick<Report, 'iterations' | 'totalActivity' | 'metrics' | 'curves'>
}

const COLUMNS: [heading: string, cell: (report: ComparisonRow['report']) => Cell][] = [
  ['Iterations', ({ iterations }) => iterations],
  ['Seconds', ({ curves }) => curves.seconds.at(-1)],
  ['Total activity', ({ totalActivity }) => totalActivity],
  ['Log-likelihood', ({ curves }) => curves.logLikelihood.at(-1)],
  ['Data error', ({ curves }) => curves.dataError.at(-1)],
  ['Activity NRMSE', ({ metrics }) => metrics.activity?.nrmse],
  ['PSNR (dB)', ({ metrics }) => metrics.activity?.psnr],
  ['SSIM', ({ metrics }) => metrics.activity?.ssim],
  ['Sinogram error', ({ metrics }) => metrics.attenuationSinogram?.relativeError],
  ['Map error', ({ metrics }) => metrics.attenuationMap?.relativeError],
]

/** A row of headings, then one for each run. Columns that no run has a figure for are left out. */
export function comparisonTable(rows: ComparisonRow[]): Cell[][] {
  const columns = COLUMNS.filter(([, cell]) => rows.some(({ report }) => (cell(report) ?? null) !== null))
  return [
    ['Run', ...columns.map(([heading]) => heading)],
    ...rows.map(({ name, report }) => [name, ...columns.map(([, cell]) => cell(report))]),
  ]
}
