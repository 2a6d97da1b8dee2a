import { existsSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { InputError, messageOf } from '../src-shared/errors'

const DRAFT_PREFIX = '.mlaas-draft-'

/** Words a failure to write for the user. Other errors pass through. */
export function writingError(path: string, error: unknown): unknown {
  const causes: Record<string, string> = {
    ENOSPC: 'the disk is full',
    EDQUOT: 'the disk quota is used up',
    EACCES: 'permission is denied',
    EPERM: 'permission is denied',
    EROFS: 'the disk is read-only',
    ENOTDIR: 'a part of the path is a file',
    EEXIST: 'a part of the path is a file',
    ENOENT: 'its folder cannot be made',
    ENAMETOOLONG: 'the name is too long',
  }
  const cause = causes[(error as NodeJS.ErrnoException).code ?? '']
  return cause ? new InputError(`${path} cannot be written: ${cause}.`) : error
}

function contentsOf(folder: string): string[] {
  return existsSync(folder) ? readdirSync(folder).filter((name) => !name.startsWith(DRAFT_PREFIX)) : []
}

/**
 * Lets `write` fill a hidden draft, which becomes the folder only once it is whole. A folder that already holds files
 * is refused; with `overwrite`, entries of the same names are replaced and all others stay.
 */
export async function writeFolder<Result>(
  path: string,
  overwrite: boolean,
  write: (draft: string) => Promise<Result>,
): Promise<Result> {
  const existed = existsSync(path)
  const folder = existed ? realpathSync(path) : resolve(path)
  if (existed && !statSync(folder).isDirectory())
    throw new InputError(`${path} is a file. Give a folder for the output.`)
  if (!overwrite && contentsOf(folder).length > 0) {
    throw new InputError(`${path} already exists and holds files. Choose another folder, or add --overwrite.`)
  }
  let holder: string | undefined
  let result: Result
  try {
    mkdirSync(dirname(folder), { recursive: true })
    // A folder that exists may be a mount point, or somebody's working directory: it is filled, not replaced.
    holder = mkdtempSync(join(existed ? folder : dirname(folder), DRAFT_PREFIX))
    mkdirSync(join(holder, 'new'))
    result = await write(join(holder, 'new'))
  } catch (error) {
    if (holder) rmSync(holder, { recursive: true, force: true })
    throw writingError(path, error)
  }
  try {
    publish(holder, folder, overwrite)
  } catch (error) {
    throw new InputError(
      `${path} could not take the output (${messageOf(error)}). It is kept in ${join(holder, 'new')}.`,
    )
  }
  rmSync(holder, { recursive: true })
  return result
}

function publish(holder: string, folder: string, overwrite: boolean): void {
  const draft = join(holder, 'new')
  if (!existsSync(folder)) return renameSync(draft, folder)
  if (!overwrite && contentsOf(folder).length > 0) throw new Error('something else wrote to it in the meantime')
  // The report vouches for the other files: the old one goes first and the new one comes last.
  const names = readdirSync(draft).sort((a, b) => Number(a === 'report.json') - Number(b === 'report.json'))
  mkdirSync(join(holder, 'old'))
  for (const name of names.toReversed())
    if (existsSync(join(folder, name))) renameSync(join(folder, name), join(holder, 'old', name))
  for (const name of names) renameSync(join(draft, name), join(folder, name))
}
