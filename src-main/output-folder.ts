import { existsSync, mkdirSync, readdirSync, realpathSync, rmSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { InputError, messageOf } from '../src-shared/errors'
import { renamePatiently } from '../src-worker/atomic-file'
import { clearDrafts, draftPath, KEPT } from './drafts'
import { writingError } from './limits'

export const DRAFT_PREFIX = '.mlaas-draft-'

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
    if (existed) clearDrafts(dirname(folder), DRAFT_PREFIX)
    holder = draftPath(existed ? folder : dirname(folder), DRAFT_PREFIX)
    mkdirSync(join(holder, 'new'), { recursive: true })
    result = await write(join(holder, 'new'))
  } catch (error) {
    if (holder && existsSync(holder)) rmSync(holder, { recursive: true, force: true })
    throw writingError(path, error)
  }
  try {
    await publish(holder, folder, overwrite)
  } catch (error) {
    throw new InputError(
      `${path} could not take the output (${messageOf(error)}). It is kept in ${join(holder, 'new')}.`,
    )
  }
  rmSync(holder, { recursive: true })
  return result
}

async function publish(holder: string, folder: string, overwrite: boolean): Promise<void> {
  mkdirSync(join(holder, KEPT))
  const draft = join(holder, 'new')
  if (!existsSync(folder)) return renamePatiently(draft, folder)
  if (!overwrite && contentsOf(folder).length > 0) throw new Error('something else wrote to it in the meantime')
  // The report vouches for the other files: the old one goes first and the new one comes last.
  const names = readdirSync(draft).sort((a, b) => Number(a === 'report.json') - Number(b === 'report.json'))
  for (const name of names.toReversed())
    if (existsSync(join(folder, name))) await renamePatiently(join(folder, name), join(holder, KEPT, name))
  for (const name of names) await renamePatiently(join(draft, name), join(folder, name))
}
