// Temporary folders that name their process, so that a later run can clear away those of one that was killed.
import { createHash, randomBytes } from 'node:crypto'
import { existsSync, lstatSync, readdirSync, readlinkSync, rmSync } from 'node:fs'
import { hostname } from 'node:os'
import { join } from 'node:path'

/** A draft that has this folder holds files that are not to be lost. */
export const KEPT = 'old'

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    // Another user's process may not be signalled, but it lives.
    return (error as NodeJS.ErrnoException).code === 'EPERM'
  }
}

/** A process number means something only on its machine and in its container, and folders are shared beyond those. */
function machineTag(): string {
  const container = existsSync('/proc/self/ns/pid') ? readlinkSync('/proc/self/ns/pid') : ''
  return createHash('sha256').update(`${hostname()} ${container}`).digest('hex').slice(0, 8)
}

/** Removes the drafts in `parent` whose process is gone. */
export function clearDrafts(parent: string, prefix: string): void {
  const start = `${prefix}${machineTag()}-`
  let names: string[]
  try {
    names = readdirSync(parent).filter((name) => name.startsWith(start))
  } catch {
    return
  }
  for (const name of names) {
    const [pid, path] = [Number(/^(\d+)-[\da-f]{12}$/.exec(name.slice(start.length))?.[1]), join(parent, name)]
    try {
      if (pid > 0 && !isAlive(pid) && lstatSync(path).isDirectory() && !existsSync(join(path, KEPT)))
        rmSync(path, { recursive: true, force: true })
    } catch {
      // It is another user's, or another run is clearing it.
    }
  }
}

/** A new name in `parent`, which is cleared first. */
export function draftPath(parent: string, prefix: string): string {
  clearDrafts(parent, prefix)
  return join(parent, `${prefix}${machineTag()}-${process.pid}-${randomBytes(6).toString('hex')}`)
}
