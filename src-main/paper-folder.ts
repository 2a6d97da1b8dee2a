import { mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { InputError } from '../src-shared/errors'
import { PAPER_LENGTHS, type PaperLength, type PaperOrder } from '../src-shared/results/paper'
import { suiteFolder } from '../src-worker/paper/layout'
import { writingError } from './limits'
import { lockFolder } from './projects/lock'

/** An empty file, so that a second process never sees it half written. */
const markerOf = (length: PaperLength): string => `.mlaas-paper-${length}`

function claim(root: string, length: PaperLength): void {
  mkdirSync(root, { recursive: true })
  const names = readdirSync(root)
  const other = PAPER_LENGTHS.find((any) => any !== length && names.includes(markerOf(any)))
  if (other) {
    const advice = other === 'quick' ? 'Add --quick' : 'Leave out --quick'
    throw new InputError(
      `${root} holds a ${other} run of the paper. ${advice} to continue it, or choose another folder.`,
    )
  }
  if (names.length > 0 && !names.includes(markerOf(length)))
    throw new InputError(`${root} holds files that mlaas paper did not write. Choose a new or empty folder.`)
  writeFileSync(join(root, markerOf(length)), '')
}

/** Holds the order's suites while `work` runs. Other processes may run other suites in the same folder. */
export async function withPaperFolder<Result>(
  root: string,
  { length, suites }: PaperOrder,
  work: () => Promise<Result>,
): Promise<Result> {
  const releases: (() => void)[] = []
  try {
    claim(root, length)
    for (const folder of suites.map((suite) => suiteFolder(root, suite))) {
      mkdirSync(folder, { recursive: true })
      releases.push(lockFolder(folder))
    }
    return await work()
  } catch (error) {
    throw writingError(root, error)
  } finally {
    for (const release of releases) release()
  }
}
