import type { Command } from 'commander'
import { measuringSchema } from '../../../src-shared/settings/measuring'
import { addOutput, addSettings, type OutputOptions } from '../options'
import { runIntoFolder } from '../run-job'
import { print, printMeasured } from '../terminal'

export function addMeasure(program: Command): void {
  const command = addOutput(program.command('measure'))
    .summary('Measure images against a reference, in regions, or as a NEMA phantom')
    .description(
      'Measure results and other images. comparison.html shows them with the figures, which are also written as CSV.',
    )
    .argument('<images...>', 'Images of the activity, or folders that reconstruct wrote')
    .addHelpText(
      'after',
      '\nExample:\n  mlaas measure result --reference PET --reference-mu CT --labels organs.nii.gz -o measured',
    )
  const settings = addSettings(command, measuringSchema)
  command.action(async (paths: string[], options: OutputOptions) => {
    const measuring = { title: 'Measurements', images: paths.map((path) => ({ path })), settings: settings() }
    const { tables, files } = await runIntoFolder('measure', [measuring], { ...options, keepsPartial: false })
    print(`Wrote ${files.join(', ')} to ${options.output}`)
    printMeasured(tables)
  })
}
