import { type Command, Option } from 'commander'
import { readdirSync, rmSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { type ExportFormat, FORMAT_NAMES } from '../../../src-shared/results/export-formats'
import { counted } from '../../../src-shared/text'
import { isSliceName } from '../../../src-worker/formats/dicom/write'
import type { Conversion } from '../../../src-worker/results/export/convert'
import { writeFiles } from '../../output-file'
import { writeFolder } from '../../output-folder'
import { runInTerminal } from '../run-job'
import { print } from '../terminal'

const ENDINGS: Record<ExportFormat, RegExp> = {
  nifti: /\.nii(\.gz)?$/i,
  interfile: /\.h[vs]$/i,
  npy: /\.npy$/i,
  dicom: /(\.zip|[\\/])$/i,
}
const ADVICE = 'End it in .nii, .nii.gz, .hv, .hs or .npy; for a DICOM series, in .zip or /.'

type Options = Pick<Conversion, 'suv' | 'units' | 'like' | 'keepIdentity'> & { to?: ExportFormat; overwrite?: boolean }

function formatOf(output: string, to?: ExportFormat): ExportFormat {
  const named = FORMAT_NAMES.find((format) => ENDINGS[format].test(output))
  if (named && to && named !== to) throw new InputError(`The name ${output} does not fit --to ${to}. ${ADVICE}`)
  const format = to ?? named ?? (/\.[a-z]\w*$/i.test(output) ? undefined : 'dicom')
  if (!format) throw new InputError(`The name ${output} does not tell which format to write. ${ADVICE}`)
  // The header's ending is what tells STIR an image from a sinogram.
  if (format === 'interfile' && !named) throw new InputError(`End ${output} in .hv for an image or .hs for a sinogram.`)
  return format
}

async function convert(input: string, output: string, { to, overwrite = false, ...options }: Options): Promise<void> {
  const format = formatOf(output, to)
  if (format !== 'dicom' && (options.like || options.keepIdentity)) {
    throw new InputError('--like and --keep-identity apply to DICOM only. Name a folder or a .zip as the output.')
  }
  const name = basename(output)
  const zipAs = /\.zip$/i.test(output) ? name : undefined
  const isFolder = format === 'dicom' && !zipAs
  const destination = isFolder ? output : dirname(output)
  const write = (draft: string): Promise<string[]> =>
    runInTerminal('convert', [draft, input, { ...options, format, name, zipAs, destination }], {
      killed: 'Interrupted. Nothing was written.',
    })
  if (!isFolder) {
    for (const file of await writeFiles(output, overwrite, write)) print(`Wrote ${join(destination, file)}`)
    return
  }
  const slices = await writeFolder(output, overwrite, write)
  // The end of a longer series that was there before would be left as a second series.
  for (const old of readdirSync(output)) if (isSliceName(old) && !slices.includes(old)) rmSync(join(output, old))
  print(`Wrote ${counted(slices.length, 'slice')} to ${output}`)
}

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
    .action(convert)
}
