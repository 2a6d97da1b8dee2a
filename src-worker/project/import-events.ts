// A list of events enters a project as its sinograms.
import { InputError } from '../../src-shared/errors'
import { newId, type Role, type Source } from '../../src-shared/project/project'
import type { Sinogram } from '../../src-shared/scan/sinogram'
import type { BinningSettings } from '../../src-shared/settings/binning'
import { binEvents } from '../binning/bin-events'
import type { JobControl } from '../control'
import { openScan } from '../formats/open'
import type { Imported, ListFiles } from './import-files'
import { importMade } from './import-source'

export async function importEvents(
  draft: string,
  { path, name, norm }: ListFiles,
  settings: BinningSettings,
  control: JobControl,
): Promise<Imported> {
  const input = await openScan(path)
  if (input.kind !== 'events') throw new InputError(`${name} is no list of events any more. Drop it again.`)
  const scan = await binEvents(input, settings, control)
  const { efficiency, warnings } = scan.efficiency(norm)
  const worded = (text: string): string =>
    input.files.reduce((rest, file) => rest.replaceAll(file, () => (file === input.path ? name : 'its data')), text)
  const parts: [Role, string, Sinogram | undefined, string, string[]][] = [
    ['counts', name, scan.prompts, `${input.format}: ${scan.stage.detail}`, scan.warnings],
    ['delayeds', `${name}: delayeds`, scan.delayeds, input.format, []],
    [
      'efficiency',
      `${name}: efficiency`,
      efficiency,
      norm ? "Siemens' normalisation components" : input.format,
      warnings,
    ],
  ]
  const [batch, sources] = [newId(), [] as Source[]]
  for (const [role, title, sinogram, format, said] of parts)
    if (sinogram)
      sources.push({
        ...(await importMade(draft, sinogram, { name: title, format, warnings: said.map(worded) })),
        role,
        batch,
      })
  return { sources, runs: [], projects: [], problems: [], ignored: [] }
}
