import { renamePatiently } from '../atomic-file'
import { mkdir, rm, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { PICTURE_NAMES, type Snapshot } from '../../src-shared/results/snapshot'
import { type Scanner, sinogramShape } from '../../src-shared/scan/scanner'
import type { Grid } from '../../src-shared/scan/volume'
import { writeNpy } from '../formats/numpy/npy'
import { FIGURES_FILE, iterateFolder, PICTURE_FILES } from './layout'

/** 1, 2, 5, 10, 20, 50, ... */
export function isKept(iteration: number): boolean {
  return /^[125]0*$/.test(String(iteration))
}

export async function freshFolder(folder: string): Promise<string> {
  await rm(folder, { recursive: true, force: true })
  await mkdir(folder, { recursive: true })
  return folder
}

export async function replaceFolder(folder: string, draft: string): Promise<void> {
  await rm(folder, { recursive: true, force: true })
  await renamePatiently(draft, folder)
}

/** Uncompressed, so that the main process can pass any part of it on without parsing. */
export async function saveIterate(run: string, snapshot: Snapshot, grid: Grid, scanner: Scanner): Promise<void> {
  const folder = iterateFolder(run, snapshot.figures.iterations)
  const draft = await freshFolder(`${folder}.draft`)
  for (const name of PICTURE_NAMES) {
    const shape = name === 'sinogram' ? sinogramShape(scanner).slice(0, 3) : grid.size.toReversed()
    await writeNpy(join(draft, PICTURE_FILES[name]), snapshot[name], shape)
  }
  await writeFile(join(draft, FIGURES_FILE), JSON.stringify(snapshot.figures))
  await replaceFolder(folder, draft)
}
