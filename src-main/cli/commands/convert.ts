import { type Command, Option } from 'commander'
import { FORMAT_NAMES } from '../../../src-shared/results/export-formats'
import { binningSchema } from '../../../src-shared/settings/binning'
import { doseSchema } from '../../../src-shared/settings/measuring'
import { placingSchema } from '../../../src-shared/settings/placing'
import { convertFile, type ConvertOptions } from '../../convert-file'
import { addSettings, FOR_EVENTS } from '../options'
import { NOTHING_WRITTEN, runInTerminal } from '../run-job'
import { print } from '../terminal'

export function addConvert(program: Command): void {
  const command = program
    .command('convert')
    .description('Write an image or a sinogram in another format, unit or place, or bin a list of events')
    .argument('<input>', 'Anything that mlaas info reads')
    .argument('<output>', 'A .nii, .nii.gz, .hv, .hs or .npy file; a folder or .zip for a DICOM PET series')
    .addOption(new Option('--to <format>', 'The format, where the name does not tell').choices(FORMAT_NAMES))
    .addOption(new Option('--suv', 'Convert a PET image to body-weight SUV').conflicts('units'))
    .option(
      '--units <name>',
      'Bq/ml, kBq/ml and SUV are converted into each other. Other values only get the label: also 1/cm, counts or arbitrary',
    )
    .option('--like <series>', "Join this DICOM series' study and frame of reference, so that viewers overlay them")
    .option('--keep-identity', "Copy the patient's name, ID and dates from the --like series, or else from the input")
    .option('--overwrite', 'Replace earlier output of the same names')
    .addOption(
      new Option('--norm <file>', "Siemens' normalisation components, for the efficiency").helpGroup(FOR_EVENTS),
    )
  const [dose, placing] = [addSettings(command, doseSchema), addSettings(command, placingSchema)]
  const binning = addSettings(command, binningSchema)
  command.action(async (input: string, output: string, options: ConvertOptions) => {
    const written = await convertFile(
      input,
      output,
      { ...options, ...dose(), placing: placing(), binning: binning() },
      (parameters) => runInTerminal('convert', parameters, { killed: NOTHING_WRITTEN }),
    )
    for (const what of written) print(`Wrote ${what}`)
  })
}
