import { open, rename, rm } from 'node:fs/promises'
import { setTimeout as sleep } from 'node:timers/promises'

const PATIENCE_MS = 10_000

/** On Windows a virus scanner or an indexer holds a fresh file for a while, and it cannot be renamed until then. */
export async function renamePatiently(from: string, to: string): Promise<void> {
  for (let [waitMs, waitedMs] = [10, 0]; ; waitedMs += waitMs, waitMs = Math.min(2 * waitMs, 500)) {
    try {
      return await rename(from, to)
    } catch (error) {
      const isHeld = ['EPERM', 'EACCES', 'EBUSY'].includes((error as NodeJS.ErrnoException).code ?? '')
      if (process.platform !== 'win32' || !isHeld || waitedMs >= PATIENCE_MS) throw error
    }
    await sleep(waitMs)
  }
}

/** The file has its old contents or all of the new ones, even after a power cut. */
export async function writeAtomically(path: string, parts: (string | Uint8Array)[]): Promise<void> {
  const draft = `${path}.draft`
  try {
    const file = await open(draft, 'w')
    try {
      for (const part of parts) await file.writeFile(part)
      await file.sync()
    } finally {
      await file.close()
    }
    await renamePatiently(draft, path)
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {})
    throw error
  }
}
