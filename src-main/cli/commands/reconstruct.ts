import type { Command } from 'commander'
import { comparisonTable } from '../../../src-shared/results/comparison'
import { filesOf } from '../../../src-shared/results/report'
import { methodTitle, reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { counted } from '../../../src-shared/text'
import { addOutput, addPlugins, addSettings, type OutputOptions, type PluginOptions } from '../options'
import { inTerminal, KEEPING_ITERATE, NOTHING_WRITTEN } from '../run-job'
import { print, printStages, printTable } from '../terminal'

export function addReconstruct(program: Command): void {
  const command = addPlugins(addOutput(program.command('reconstruct')))
    .summary('Reconstruct activity and attenuation from a TOF sinogram')
    .description(
      'Reconstruct activity, attenuation sinogram and attenuation map from a TOF sinogram.\n' +
        'Ctrl-C stops early and writes the latest iterate.',
    )
    .argument(
      '<input>',
      'A sinogram, a list of events, or a folder of one or more beds or frames with their companions',
    )
    .addHelpText(
      'after',
      '\nExamples:\n  mlaas reconstruct prompts.hs --delayeds delayeds.hs --efficiency efficiency.hs --hardware-mu couch.hv -o result\n  mlaas reconstruct beds --calibration 1650 --weight 70 --dose 250 --uptake-time 60 -o result\n  mlaas reconstruct scan.l.hdr --frames 6x10,4x60,5x300 --calibration 1650 -o result\n  mlaas reconstruct scan --total-from scan/truth/activity.nii.gz --truth scan/truth -o result',
    )
  const settings = addSettings(command, reconstructionSchema)
  command.action(async (input: string, { output, overwrite, quiet, plugin }: OutputOptions & PluginOptions) => {
    const chosen = settings()
    // Loaded here, so that the other commands start without the readers of all formats.
    const { reconstructAnd } = await import('../../library/reconstruct')
    const report = await inTerminal({ quiet, stopping: KEEPING_ITERATE, killed: NOTHING_WRITTEN }, (control) =>
      reconstructAnd(input, { ...chosen, ...control, output, overwrite, plugin }, (_, written) => written),
    )
    printStages(report, chosen.method)
    const [headings, figures] = comparisonTable([{ name: methodTitle(chosen.method), report }])
    printTable([...headings.map((heading, n) => [heading, figures[n]]), ['Backend', report.backendDescription]])
    if (report.interrupted) print(`Stopped after ${counted(report.iterations, 'iteration')}.`)
    print(`Wrote ${filesOf(report).join(', ')} to ${output}`)
  })
}
