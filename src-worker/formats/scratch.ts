// Folders for files that a job makes only to read them again.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

let scratch: string | undefined

/** They go below this folder, which need not exist yet. Whoever names it removes it. */
export function scratchInto(folder: string): void {
  scratch = folder
}

export function scratchFolder(prefix: string): string {
  if (!scratch) {
    const own = (scratch = mkdtempSync(join(tmpdir(), 'mlaas-unpacked-')))
    process.on('exit', () => rmSync(own, { recursive: true, force: true }))
  }
  mkdirSync(scratch, { recursive: true, mode: 0o700 })
  return mkdtempSync(join(scratch, prefix))
}
