import { existsSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { InputError } from '../src-shared/errors'
import { renamePatiently } from '../src-worker/atomic-file'
import { draftPath } from './drafts'
import { writingError } from './limits'
import { DRAFT_PREFIX } from './output-folder'

/**
 * Lets `write` put a file and its companions into a hidden draft, and moves them to `path` once all are whole.
 * Any that exists is refused, unless `overwrite`.
 */
export async function writeFiles<Result>(
  path: string,
  overwrite: boolean,
  write: (draft: string) => Promise<Result>,
): Promise<Result> {
  const folder = dirname(path)
  function requireFree(target: string): void {
    if (!existsSync(target)) return
    if (statSync(target).isDirectory()) throw new InputError(`${target} is a folder. Choose another name.`)
    if (!overwrite) throw new InputError(`${target} already exists. Choose another name, or add --overwrite.`)
  }
  requireFree(path)
  let draft: string | undefined
  try {
    draft = draftPath(folder, DRAFT_PREFIX)
    mkdirSync(draft, { recursive: true })
    const result = await write(draft)
    const names = readdirSync(draft)
    // The beds of a list have only numbered files.
    const [companions, own] = [false, true].map((isOwn) => names.filter((name) => (name === basename(path)) === isOwn))
    for (const name of companions) requireFree(join(folder, name))
    // A header must never stand beside data that it does not describe: the old one goes first, the new one last.
    if (companions.length > 0 && own.length > 0) rmSync(path, { force: true })
    else requireFree(path)
    for (const name of [...companions, ...own]) await renamePatiently(join(draft, name), join(folder, name))
    return result
  } catch (error) {
    throw writingError(path, error)
  } finally {
    if (draft && existsSync(draft)) rmSync(draft, { recursive: true, force: true })
  }
}
