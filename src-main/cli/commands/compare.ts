import type { Command } from 'commander'
import { comparisonTable } from '../../../src-shared/comparison'
import { InputError } from '../../../src-shared/errors'
import { METHOD_NAMES, type MethodName, reconstructionSchema } from '../../../src-shared/reconstruction-settings'
import { addOutput, addSettings, type OutputOptions } from '../options'
import { runIntoFolder } from '../run-job'
import { print, printTable } from '../terminal'

function methodsIn(list: string): MethodName[] {
  const methods = list.split(',').map((text) => {
    const method = METHOD_NAMES.find((name) => name === text.trim().toLowerCase())
    if (!method) throw new InputError(`--methods takes ${METHOD_NAMES.join(', ')}, not "${text}".`)
    return method
  })
  return [...new Set(methods)]
}

export function addCompare(program: Command): void {
  const command = addOutput(program.command('compare'))
    .summary('Run several methods on one sinogram, and tabulate them')
    .description('Run several methods on one sinogram. Each gets a folder, and comparison.csv holds their figures.')
    .argument('<input>', 'An Interfile .hs header, a .npy with its JSON, or the folder that simulate wrote')
    .option('--methods <list>', 'Separated by commas', METHOD_NAMES.join(','))
    .addHelpText(
      'after',
      '\nExample:\n  mlaas compare scan --methods mlaas,mlaa --total-from scan/truth/activity.nii.gz --truth scan/truth -o all',
    )
  const settings = addSettings(command, reconstructionSchema.omit({ method: true }))
  command.action(async (input: string, options: OutputOptions & { methods: string }) => {
    const [methods, chosen] = [methodsIn(options.methods), settings()]
    const rows = await runIntoFolder('compare', [input, methods, chosen], { ...options, keepsPartial: true })
    printTable(comparisonTable(rows))
    print(`Wrote comparison.csv and a folder for each method to ${options.output}`)
  })
}
