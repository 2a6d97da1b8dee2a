import { type Command, Option } from 'commander'
import { FORMAT_NAMES } from '../../../src-shared/results/export-formats'
import { convertFile, type ConvertOptions } from '../../convert-file'
import { NOTHING_WRITTEN, runInTerminal } from '../run-job'
import { print } from '../terminal'

export function addConvert(program: Command): void {
  program
    .command('convert')
    .description('Write an image or a sinogram in another format')
    .argument('<input>', 'Anything that mlaas info reads')
    .argument('<output>', 'A .nii, .nii.gz, .hv, .hs or .npy file; a folder or .zip for a DICOM PET series')
    .addOption(new Option('--to <format>', 'The format, where the name does not tell').choices(FORMAT_NAMES))
    .addOption(new Option('--suv', 'Convert a DICOM PET series to body-weight SUV').conflicts('units'))
    .option('--units <name>', 'Label the values, without scaling them: Bq/ml, SUV, 1/cm, counts or arbitrary')
    .option('--like <series>', "Join this DICOM series' study and frame of reference, so that viewers overlay them")
    .option('--keep-identity', "Copy the patient's name, ID and dates from the --like series, or else from the input")
    .option('--overwrite', 'Replace earlier output of the same names')
    .action(async (input: string, output: string, options: ConvertOptions) => {
      const written = await convertFile(input, output, options, (parameters) =>
        runInTerminal('convert', parameters, { killed: NOTHING_WRITTEN }),
      )
      for (const what of written) print(`Wrote ${what}`)
    })
}
