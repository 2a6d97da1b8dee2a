import { open, rename, rm } from 'node:fs/promises'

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
    await rename(draft, path)
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {})
    throw error
  }
}
