import type { Activity } from '../project/messages'

/** In the paper's order, which is the report's. */
export const SUITE_NAMES = ['convergence', '1', '2', '3', 'mismatch'] as const
export type SuiteName = (typeof SUITE_NAMES)[number]

/** The cheap ones first, so that a report is worth reading early. */
export const SUITES_BY_COST: readonly SuiteName[] = ['2', 'mismatch', '3', '1', 'convergence']

export const SUITE_TITLES: Record<SuiteName, string> = {
  convergence: 'Convergence',
  1: 'Suite 1',
  2: 'Suite 2',
  3: 'Suite 3',
  mismatch: 'Mismatch',
}

export const PAPER_LENGTHS = ['quick', 'full'] as const
export type PaperLength = (typeof PAPER_LENGTHS)[number]

export const PAPER_FILES = { report: 'report.html', figures: 'figures.json' } as const

export interface PaperOrder {
  length: PaperLength
  suites: readonly SuiteName[]
}

/** What the window is told about the folder of one length. */
export interface PaperState {
  folder: string
  finished: SuiteName[]
  /** Those that have been begun, finished or not. */
  begun: SuiteName[]
  hasReport: boolean
  running?: { progress?: Activity; isStopping: boolean }
  error?: string
}
