import type { JobArguments, JobName, JobResult } from '../../src-worker/jobs/jobs'
import { startJob } from '../job-runner'
import { writeFolder } from '../output-folder'
import type { OutputOptions } from './options'
import { ProgressDisplay } from './terminal'

type AfterFolder<All> = All extends [string, ...infer Rest] ? Rest : never

/** Ctrl-C ended a job before it had anything to write. */
export class Interrupted extends Error {}

export const EXIT_INTERRUPTED = 130
const SIGNALS = ['SIGINT', 'SIGTERM'] as const
/** npm and npx pass a terminal's Ctrl-C on, so that one key press arrives twice. */
const ECHO_MS = 500

/**
 * Runs a job into the output folder, with a progress bar. Ctrl-C asks a job that `keepsPartial` results to write what
 * it has; a second Ctrl-C, or the first for other jobs, leaves nothing behind.
 */
export function runIntoFolder<Name extends JobName>(
  name: Name,
  parameters: AfterFolder<JobArguments<Name>>,
  { output, overwrite = false, quiet, keepsPartial }: OutputOptions & { keepsPartial: boolean },
): Promise<JobResult<Name>> {
  return writeFolder(output, overwrite, (draft) =>
    runInTerminal(name, [draft, ...parameters] as unknown as JobArguments<Name>, {
      quiet,
      stopping: keepsPartial
        ? 'Stopping, and writing the latest iterate. Press Ctrl-C again to quit without it.'
        : undefined,
      killed: 'Interrupted. Nothing was written.',
    }),
  )
}

/** Runs a job with a progress bar. With words for `stopping`, the first Ctrl-C asks it to stop; otherwise it is killed. */
export async function runInTerminal<Name extends JobName>(
  name: Name,
  parameters: JobArguments<Name>,
  words: { quiet?: boolean; stopping?: string; killed: string },
): Promise<JobResult<Name>> {
  const display = new ProgressDisplay(words.quiet)
  const job = startJob(name, parameters, display)
  let stoppedAtMs: number | undefined
  let killed = false
  const interrupt = (): void => {
    process.exitCode = EXIT_INTERRUPTED
    if (words.stopping && stoppedAtMs === undefined) {
      stoppedAtMs = performance.now()
      display.note(words.stopping)
      job.stop()
    } else if (performance.now() - (stoppedAtMs ?? -Infinity) > ECHO_MS) {
      killed = true
      void job.kill()
    }
  }
  for (const signal of SIGNALS) process.on(signal, interrupt)
  try {
    return await job.result
  } catch (error) {
    throw killed ? new Interrupted(words.killed) : error
  } finally {
    display.clear()
    for (const signal of SIGNALS) process.off(signal, interrupt)
  }
}
