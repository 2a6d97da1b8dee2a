import type { Command } from 'commander'
import { comparisonTable } from '../../../src-shared/results/comparison'
import { filesOf } from '../../../src-shared/results/report'
import { METHOD_TITLES, reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { counted } from '../../../src-shared/text'
import { addOutput, addSettings, type OutputOptions } from '../options'
import { runIntoFolder } from '../run-job'
import { print, printStages, printTable } from '../terminal'

export function addReconstruct(program: Command): void {
  const command = addOutput(program.command('reconstruct'))
    .summary('Reconstruct activity and attenuation from a TOF sinogram')
    .description(
      'Reconstruct activity, attenuation sinogram and attenuation map from a TOF sinogram.\n' +
        'Ctrl-C stops early and writes the latest iterate.',
    )
    .argument('<input>', 'An Interfile .hs header, a .npy with its JSON, or its folder, whose companions are then used')
    .addHelpText(
      'after',
      '\nExamples:\n  mlaas reconstruct prompts.hs --delayeds delayeds.hs --efficiency efficiency.hs --hardware-mu couch.hv -o result\n  mlaas reconstruct scan --total-from scan/truth/activity.nii.gz --truth scan/truth -o result',
    )
  const settings = addSettings(command, reconstructionSchema)
  command.action(async (input: string, options: OutputOptions) => {
    const chosen = settings()
    const report = await runIntoFolder('reconstruct', [input, chosen], { ...options, keepsPartial: true })
    printStages(report)
    const [headings, figures] = comparisonTable([{ name: METHOD_TITLES[chosen.method], report }])
    printTable([...headings.map((heading, n) => [heading, figures[n]]), ['Backend', report.backendDescription]])
    if (report.interrupted) print(`Stopped after ${counted(report.iterations, 'iteration')}.`)
    print(`Wrote ${filesOf(report).join(', ')} to ${options.output}`)
  })
}
