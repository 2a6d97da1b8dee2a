import { type Command, Option } from 'commander'
import { join } from 'node:path'
import {
  PAPER_FILES,
  type PaperOrder,
  SUITE_NAMES,
  SUITE_TITLES,
  type SuiteName,
  SUITES_BY_COST,
} from '../../../src-shared/results/paper'
import { backendSchema } from '../../../src-shared/settings/reconstruction'
import { withPaperFolder } from '../../paper-folder'
import { addSettings } from '../options'
import { runInTerminal } from '../run-job'
import { print } from '../terminal'

interface PaperOptions {
  output: string
  suite?: SuiteName[]
  quick?: boolean
  quiet?: boolean
}

const CONTINUES = 'The same command continues.'

export function addPaper(program: Command): void {
  const command = program
    .command('paper')
    .summary("Repeat the paper's experiments, and write a report")
    .description(
      "Repeat the paper's experiments on look-alike phantoms, as published and at the same scale.\n" +
        `Ctrl-C stops. ${CONTINUES} Suites that are run into one folder add up to one report.`,
    )
    .requiredOption('-o, --output <folder>', 'Where to work and write: new, empty, or from an earlier mlaas paper')
    .addOption(new Option('--suite <names...>', 'Only these experiments; all without it').choices(SUITE_NAMES))
    .option('--quick', "Small images and few iterations: a preview that does not reach the paper's figures")
    .option('-q, --quiet', 'Show warnings and errors, but no progress')
    .addHelpText('after', '\nExample:\n  mlaas paper --suite 2 -o paper')
  const choice = addSettings(command, backendSchema)
  command.action(async ({ output, suite, quick, quiet }: PaperOptions) => {
    const order: PaperOrder = { length: quick ? 'quick' : 'full', suites: [...new Set(suite ?? SUITES_BY_COST)] }
    const chosen = choice()
    const finished = await withPaperFolder(output, order, () =>
      runInTerminal('paper', [output, order, chosen], {
        quiet,
        stopping: 'Stopping, and saving the run under way. Press Ctrl-C again to quit at once.',
        killed: `Interrupted. ${CONTINUES}`,
      }),
    )
    const titles = finished.map((name) => SUITE_TITLES[name]).join(', ')
    print(`Wrote ${join(output, PAPER_FILES.report)} and ${PAPER_FILES.figures}. Finished: ${titles || 'none'}.`)
    if (order.suites.some((name) => !finished.includes(name))) print(`Stopped. ${CONTINUES}`)
  })
}
