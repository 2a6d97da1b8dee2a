import { join, parse } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import type { Sinogram } from '../../../src-shared/scan/sinogram'
import type { BinningSettings } from '../../../src-shared/settings/binning'
import { binEvents } from '../../binning/bin-events'
import type { JobControl } from '../../control'
import { writeNpySinogram } from '../../formats/arrays/sinogram-writer'
import { writeInterfileSinogram } from '../../formats/interfile/write'
import type { EventsInput } from '../../formats/types'

export interface EventsConversion {
  binning?: BinningSettings
  /** Siemens' normalisation components. */
  norm?: string
}

/** Writes the prompts as `name`, and beside them the delayeds and the efficiency, named so that they are found as companions. */
export async function writeBinned(
  folder: string,
  name: string,
  input: EventsInput,
  { binning = {}, norm }: EventsConversion,
  control: JobControl,
): Promise<void> {
  const { name: stem, ext } = parse(name)
  if (!/^\.(hs|npy)$/i.test(ext))
    throw new InputError(`${input.path} is a list of events, which becomes a sinogram. Name the output .hs or .npy.`)
  const scan = await binEvents(input, binning, control)
  const { efficiency, warnings } = scan.efficiency(norm)
  for (const warning of [...scan.warnings, ...warnings]) control.warn?.(warning)
  const beside = (role: string): string =>
    (/prompts?/i.test(stem) ? stem.replace(/prompts?/i, role) : `${stem}-${role}`) + ext
  const files: [string, Sinogram | undefined][] = [
    [name, scan.prompts],
    [beside('delayeds'), scan.delayeds],
    [beside('efficiency'), efficiency],
  ]
  for (const [file, sinogram] of files) {
    if (!sinogram) continue
    if (/npy/i.test(ext)) writeNpySinogram(join(folder, file), sinogram)
    else
      await writeInterfileSinogram(join(folder, file), sinogram, {
        scannerTof: scan.prompts.scanner.tof,
        warn: control.warn,
      })
  }
}
