import { join, parse } from 'node:path'
import type { Stage } from '../../src-shared/results/report'
import type { Sinogram } from '../../src-shared/scan/sinogram'
import type { BinningSettings } from '../../src-shared/settings/binning'
import type { JobControl } from '../control'
import { writeNpySinogram } from '../formats/arrays/sinogram-writer'
import { writeSparseSinogram } from '../formats/arrays/sparse-sinogram'
import { requireComponents } from '../formats/events/norm-components'
import { writeInterfileSinogram } from '../formats/interfile/write'
import type { EventsInput } from '../formats/types'
import type { BinnedScan } from './bin-events'
import { binnedFrames } from './frames'
import { binnedBeds } from './stays'

export interface EventsConversion {
  binning?: BinningSettings
  /** A vendor's normalisation components. */
  norm?: string
  /** An efficiency is at hand, so the list's own is not needed. */
  hasEfficiency?: boolean
  /** The counts of frames take little room then. */
  isSparse?: boolean
}

async function* partsOf(
  input: EventsInput,
  binning: BinningSettings,
  control: JobControl,
): AsyncGenerator<{ scan: BinnedScan; ending: string }> {
  const { frames } = binning
  let frame = 0
  if (frames)
    for await (const scan of binnedFrames(input, { ...binning, frames }, control))
      yield { scan, ending: `-frame${++frame}` }
  else
    for await (const { scan, bed } of binnedBeds(input, binning, control))
      yield { scan, ending: bed ? `-bed${bed}` : '' }
}

/**
 * Writes the prompts as `name`, a .hs or .npy, and beside them the other terms that the list gives, named so that they are
 * found as companions. Each frame, or each of several beds, gets its number. Returns the stage of the last binning.
 */
export async function writeBinned(
  folder: string,
  name: string,
  input: EventsInput,
  { binning = {}, norm, hasEfficiency, isSparse }: EventsConversion,
  control: JobControl,
): Promise<Stage | undefined> {
  const { name: stem, ext } = parse(name)
  // A term from CT must not pass for a plain one, as "scanct-background" would.
  const beside = (role: string): string =>
    /prompts?/i.test(stem)
      ? stem.replace(/prompts?/i, role.startsWith('ct-') && /[a-z]prompt/i.test(stem) ? `-${role}` : role)
      : `${stem}-${role}`
  const said = new Set<string>()
  let stage: Stage | undefined
  for await (const { scan, ending } of partsOf(input, binning, control)) {
    const found = hasEfficiency || stage ? undefined : scan.efficiency(await requireComponents(norm))
    const { randoms, ctBackground } = scan.terms
    // The frames of a series have one attenuation.
    const ctFactors = binning.frames && stage ? undefined : scan.terms.ctFactors
    stage = scan.stage
    for (const warning of [...scan.warnings, ...(found?.warnings ?? [])]) said.add(warning)
    const files: [string, Sinogram | undefined][] = [
      [stem + ending, scan.prompts],
      [beside('delayeds') + ending, scan.delayeds],
      [beside('randoms') + ending, randoms?.()],
      [beside('efficiency'), found?.efficiency],
      [beside('ct-factors') + (binning.frames ? '' : ending), ctFactors?.()],
      [beside('ct-background') + ending, ctBackground?.()],
    ]
    for (const [file, sinogram] of files) {
      if (!sinogram) continue
      const path = join(folder, file + ext)
      if (isSparse && binning.frames && [scan.prompts, scan.delayeds].includes(sinogram))
        writeSparseSinogram(path, sinogram)
      else if (/npy/i.test(ext)) writeNpySinogram(path, sinogram)
      else await writeInterfileSinogram(path, sinogram, { scannerTof: scan.prompts.scanner.tof, warn: control.warn })
    }
  }
  for (const warning of said) control.warn?.(warning)
  return stage
}
