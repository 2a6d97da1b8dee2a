import type { Command } from 'commander'
import { InputError } from '../../../src-shared/errors'
import {
  type ComparisonSettings,
  comparisonTable,
  FORM_NAMES,
  type FormName,
} from '../../../src-shared/results/comparison'
import { measuringSchema, type MeasuringSettings } from '../../../src-shared/settings/measuring'
import { METHOD_NAMES, methodNames, reconstructionSchema } from '../../../src-shared/settings/reconstruction'
import { pluginsIn } from '../../job-runner'
import { addOutput, addPlugins, addSettings, type OutputOptions, type PluginOptions } from '../options'
import { runIntoFolder } from '../run-job'
import { print, printMeasured, printStages, printTable } from '../terminal'

/** Without a list, ours and those of the plugins. */
async function methodsIn(list: string | undefined, plugins: string[]): Promise<string[]> {
  const names = methodNames(await pluginsIn(plugins))
  const methods = list?.split(',').map((text) => {
    const method = names.find((name) => name === text.trim().toLowerCase())
    if (!method) throw new InputError(`--methods takes ${names.join(', ')}, not "${text}".`)
    return method
  })
  return [...new Set(methods ?? names)]
}

function formsIn(text: string): FormName[] {
  const forms = FORM_NAMES.filter((name) => text === name || text === 'both')
  if (forms.length === 0) throw new InputError(`--form takes ${FORM_NAMES.join(', ')} or both, not "${text}".`)
  return forms
}

export function addCompare(program: Command): void {
  const command = addPlugins(addOutput(program.command('compare')))
    .summary('Run several methods on one sinogram, and tabulate them')
    .description(
      'Run several methods on one sinogram. Each gets a folder, comparison.csv holds their figures, and comparison.html shows it all.',
    )
    .argument(
      '<input>',
      'A sinogram, a list of events, its folder, whose companions are then used, or a folder of beds',
    )
    .option('--methods <list>', `Separated by commas (default: ${METHOD_NAMES.join(',')} and those of the plugins)`)
    .option('--form <name>', 'same-scale gives every method the total, as-published only MLAAS; or both', 'same-scale')
    .addHelpText(
      'after',
      '\nExample:\n  mlaas compare scan --methods mlaas,mlaa --total-from scan/truth/activity.nii.gz --truth scan/truth -o all',
    )
  const settings = addSettings(command, reconstructionSchema.omit({ method: true }))
  const measuring = addSettings(command, measuringSchema.omit({ weight: true, dose: true }))
  /** Runs that are timed take weight and dose, and their images bring the SUV along. Otherwise those are for the tables. */
  function chosenSettings(): ComparisonSettings & { measuring: MeasuringSettings } {
    const { weight, dose, ...rest } = settings()
    const isTimed = rest.calibration ?? rest.uptakeTime
    return isTimed === undefined
      ? { ...rest, measuring: { ...measuring(), weight, dose } }
      : { ...rest, weight, dose, measuring: measuring() }
  }
  command.action(async (input: string, options: OutputOptions & PluginOptions & { methods?: string; form: string }) => {
    const [methods, forms, chosen] = [
      await methodsIn(options.methods, options.plugin ?? []),
      formsIn(options.form),
      chosenSettings(),
    ]
    const comparisons = await runIntoFolder('compare', [input, methods, forms, chosen], {
      ...options,
      keepsPartial: true,
    })
    const { report } = comparisons[0].rows[0]
    printStages(report, methods[0])
    for (const { form, rows } of comparisons) {
      print(form.text)
      printTable(comparisonTable(rows))
      print('')
    }
    if (report.backendDescription) printTable([['Backend', report.backendDescription]])
    const { tables = [], files = [] } = comparisons.at(-1)?.measured ?? {}
    printMeasured(tables)
    print(`Wrote ${[...files, 'comparison.csv'].join(', ')} and a folder for each method to ${options.output}`)
  })
}
