import { renamePatiently } from '../atomic-file'
import { existsSync } from 'node:fs'
import { simulationSchema } from '../../src-shared/settings/simulation'
import { openSinogram } from '../formats/open'
import { freshFolder } from '../project/iterates'
import { simulateInto } from '../simulation/scan-folder'
import { type CountSummary, summariseCounts } from '../study/counts'
import type { Scan } from './experiments'
import { scanFolder } from './layout'

/** SNR = 10 log10(|mean| / |noise|), and Poisson noise has |noise|^2 = sum(mean) = the counts, in expectation. */
export function countsForSnr(snrDb: number, { total, squares }: Pick<CountSummary, 'total' | 'squares'>): number {
  return (10 ** (snrDb / 5) * total ** 2) / squares
}

/** Simulates a scan unless the suite's folder has it, and returns its path. */
export async function ensureScan(folder: string, scan: Scan, threads?: number): Promise<string> {
  const path = scanFolder(folder, scan)
  if (existsSync(path)) return path
  const settings = simulationSchema.parse(scan.settings)
  if (scan.noise) {
    const clean = await openSinogram(await ensureScan(folder, scan.noise.clean, threads))
    settings.counts = countsForSnr(scan.noise.snrDb, summariseCounts(clean, clean.scanner, clean.path, 'counts'))
  }
  const draft = await freshFolder(`${path}.draft`)
  // A seed must give the same counts on every machine, which a GPU's rounding would not.
  await simulateInto(draft, settings, { backend: 'cpu', threads }, () => {})
  await renamePatiently(draft, path)
  return path
}
