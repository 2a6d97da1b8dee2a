import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { hostname, uptime } from 'node:os'
import { join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { writingError } from '../output-folder'

export const LOCK_FILE = '.lock'

function livingHolder(path: string): number | undefined {
  try {
    const { pid, host, sinceMs } = JSON.parse(readFileSync(path, 'utf8'))
    // After a restart of the machine, the number may be another program's.
    if (host !== hostname() || pid === process.pid || sinceMs < Date.now() - 1000 * uptime()) return undefined
    process.kill(pid, 0)
    return pid
  } catch {
    return undefined
  }
}

/** Keeps two workstations on this machine from saving over each other. Returns the function that lets go. */
export function lockFolder(folder: string): () => void {
  const path = join(folder, LOCK_FILE)
  const holder = livingHolder(path)
  if (holder)
    throw new InputError(`${folder} is open in another MLAAS Workstation (process ${holder}). Close that first.`)
  try {
    writeFileSync(path, JSON.stringify({ pid: process.pid, host: hostname(), sinceMs: Date.now() }))
  } catch (error) {
    throw writingError(folder, error)
  }
  return () => rmSync(path, { force: true })
}
