import { readdirSync, rmSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { InputError } from '../src-shared/errors'
import { type ExportFormat, FORMAT_NAMES } from '../src-shared/results/export-formats'
import { counted } from '../src-shared/text'
import { isSliceName } from '../src-worker/formats/dicom/write'
import type { JobArguments } from '../src-worker/jobs/jobs'
import type { Conversion } from '../src-worker/results/export/convert'
import { writeFiles } from './output-file'
import { writeFolder } from './output-folder'

const ENDINGS: Record<ExportFormat, RegExp> = {
  nifti: /\.nii(\.gz)?$/i,
  interfile: /\.h[vs]$/i,
  npy: /\.npy$/i,
  dicom: /(\.zip|[\\/])$/i,
}
const ADVICE = 'End it in .nii, .nii.gz, .hv, .hs or .npy; for a DICOM series, in .zip or /.'

export type ConvertOptions = Pick<
  Conversion,
  'suv' | 'units' | 'weight' | 'dose' | 'like' | 'keepIdentity' | 'binning' | 'placing' | 'norm'
> & {
  to?: ExportFormat
  overwrite?: boolean
}

function formatOf(output: string, to?: ExportFormat): ExportFormat {
  const named = FORMAT_NAMES.find((format) => ENDINGS[format].test(output))
  if (named && to && named !== to) throw new InputError(`The name ${output} does not fit --to ${to}. ${ADVICE}`)
  const format = to ?? named ?? (/\.[a-z]\w*$/i.test(output) ? undefined : 'dicom')
  if (!format) throw new InputError(`The name ${output} does not tell which format to write. ${ADVICE}`)
  // The header's ending is what tells STIR an image from a sinogram.
  if (format === 'interfile' && !named) throw new InputError(`End ${output} in .hv for an image or .hs for a sinogram.`)
  return format
}

/** Writes `input` in the format that the name `output` stands for. Returns what it wrote, in words. */
export async function convertFile(
  input: string,
  output: string,
  { to, overwrite = false, ...options }: ConvertOptions,
  runJob: (parameters: JobArguments<'convert'>) => Promise<string[]>,
): Promise<string[]> {
  const format = formatOf(output, to)
  if (format !== 'dicom' && (options.like || options.keepIdentity)) {
    throw new InputError('--like and --keep-identity apply to DICOM only. Name a folder or a .zip as the output.')
  }
  const name = basename(output)
  const zipAs = /\.zip$/i.test(output) ? name : undefined
  const isFolder = format === 'dicom' && !zipAs
  const destination = isFolder ? output : dirname(output)
  const write = (draft: string): Promise<string[]> =>
    runJob([draft, input, { ...options, format, name, zipAs, destination }])
  if (!isFolder) return (await writeFiles(output, overwrite, write)).map((file) => join(destination, file))
  const slices = await writeFolder(output, overwrite, write)
  // The end of a longer series that was there before would be left as a second series.
  for (const old of readdirSync(output)) if (isSliceName(old) && !slices.includes(old)) rmSync(join(output, old))
  return [`${counted(slices.length, 'slice')} to ${output}`]
}
