// Within a suite's folder, a scan or a run exists only once it is whole.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { type PaperLength, SUITE_NAMES, type SuiteName } from '../../src-shared/results/paper'
import { type Run, runsOf, type Scan } from './experiments'

export const suiteFolder = (root: string, suite: SuiteName): string =>
  join(root, /^\d/.test(suite) ? `suite-${suite}` : suite)
export const scanFolder = (folder: string, { id }: Scan): string => join(folder, 'scans', id)
export const truthFolder = (folder: string, scan: Scan): string => join(scanFolder(folder, scan), 'truth')
export const runFolder = (folder: string, { id }: Run): string => join(folder, 'runs', id)

export function finishedSuites(root: string, length: PaperLength): SuiteName[] {
  return SUITE_NAMES.filter((suite) =>
    runsOf(suite, length).every((run) => existsSync(runFolder(suiteFolder(root, suite), run))),
  )
}

export function begunSuites(root: string): SuiteName[] {
  return SUITE_NAMES.filter((suite) => existsSync(join(suiteFolder(root, suite), 'runs')))
}
