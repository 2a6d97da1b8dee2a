import type { Command } from 'commander'
import { sinogramShape } from '../../../src-shared/scan/scanner'
import { backendSchema } from '../../../src-shared/settings/reconstruction'
import { simulationSchema } from '../../../src-shared/settings/simulation'
import { formatNumber, formatShape } from '../../../src-shared/text'
import { addOutput, addSettings, type OutputOptions } from '../options'
import { inTerminal, NOTHING_WRITTEN } from '../run-job'
import { print } from '../terminal'

export function addSimulate(program: Command): void {
  const command = addOutput(program.command('simulate'))
    .summary('Make a TOF sinogram from a phantom, or from a PET image and its CT')
    .description('Make a TOF sinogram, with its truth, from a phantom or from a PET image and its CT.')
    .addHelpText(
      'after',
      '\nExamples:\n  mlaas simulate --phantom torso --counts 5e7 -o scan\n  mlaas simulate --activity pet/ --ct ct/ -o scan',
    )
  const settings = addSettings(command, simulationSchema.extend(backendSchema.shape))
  command.action(async (options: OutputOptions) => {
    const chosen = settings()
    const { output, overwrite, quiet } = options
    // Loaded here, so that the other commands start without the readers of all formats.
    const { simulate } = await import('../../library/simulate')
    const result = await inTerminal({ quiet, killed: NOTHING_WRITTEN }, ({ signal, onProgress, onWarning }) =>
      simulate({ ...chosen, signal, onProgress, onWarning, output, overwrite }),
    )
    const noise = chosen.counts === undefined ? 'noise-free' : `with Poisson noise from seed ${chosen.seed}`
    print(
      `${formatShape(sinogramShape(result.prompts.scanner))} bins (plane, view, radial, TOF)${result.beds ? ` in each of ${result.beds.length} beds` : ''}${result.frames ? ` in each of ${result.frames.length} frames` : ''}`,
    )
    print(`${formatNumber(result.totalCounts, 6)} counts, ${noise}`)
    if (chosen.backend === 'auto') print('Projected on the CPU, so that a seed gives the same counts on every machine')
    print(`Wrote ${result.files.join(', ')} to ${options.output}`)
  })
}
