import { join, parse } from 'node:path'
import type { Sinogram } from '../../src-shared/scan/sinogram'
import type { BinningSettings } from '../../src-shared/settings/binning'
import type { JobControl } from '../control'
import { writeNpySinogram } from '../formats/arrays/sinogram-writer'
import { writeInterfileSinogram } from '../formats/interfile/write'
import type { EventsInput } from '../formats/types'
import { binnedBeds } from './stays'

export interface EventsConversion {
  binning?: BinningSettings
  /** Siemens' normalisation components. */
  norm?: string
  /** An efficiency is at hand, so the list's own is not needed. */
  hasEfficiency?: boolean
}

/**
 * Writes the prompts as `name`, a .hs or .npy, and beside them the delayeds and the efficiency, named so that they are
 * found as companions. Each of several beds gets its number.
 */
export async function writeBinned(
  folder: string,
  name: string,
  input: EventsInput,
  { binning = {}, norm, hasEfficiency }: EventsConversion,
  control: JobControl,
): Promise<void> {
  const { name: stem, ext } = parse(name)
  const beside = (role: string): string =>
    /prompts?/i.test(stem) ? stem.replace(/prompts?/i, role) : `${stem}-${role}`
  const said = new Set<string>()
  for await (const { scan, bed } of binnedBeds(input, binning, control)) {
    const found = hasEfficiency || Number(bed) > 1 ? undefined : scan.efficiency(norm)
    for (const warning of [...scan.warnings, ...(found?.warnings ?? [])]) said.add(warning)
    const number = bed ? `-bed${bed}` : ''
    const files: [string, Sinogram | undefined][] = [
      [stem + number, scan.prompts],
      [beside('delayeds') + number, scan.delayeds],
      [beside('efficiency'), found?.efficiency],
    ]
    for (const [file, sinogram] of files) {
      if (!sinogram) continue
      const path = join(folder, file + ext)
      if (/npy/i.test(ext)) writeNpySinogram(path, sinogram)
      else await writeInterfileSinogram(path, sinogram, { scannerTof: scan.prompts.scanner.tof, warn: control.warn })
    }
  }
  for (const warning of said) control.warn?.(warning)
}
