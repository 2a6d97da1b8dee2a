import type { PaperOrder, SuiteName } from '../../src-shared/results/paper'
import type { BackendSettings } from '../../src-shared/settings/reconstruction'
import type { JobControl } from '../control'
import { runSuite } from './run-suite'
import { writeReport } from './write-report'

/** Runs suites into a folder, and reports on all that it holds. Returns the suites that are finished there. */
export async function paper(
  root: string,
  { length, suites }: PaperOrder,
  choice: BackendSettings,
  control: JobControl,
): Promise<SuiteName[]> {
  let finished: SuiteName[] = []
  for (const suite of suites) {
    await runSuite(root, suite, length, choice, control)
    finished = await writeReport(root, length)
    if (control.shouldStop?.()) break
  }
  return finished
}
