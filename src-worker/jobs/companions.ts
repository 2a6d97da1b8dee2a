// The companions of a scan on disk: used if its folder is given, and only pointed out if the scan's own file is.
import { existsSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import { companionsAmong, termNamed } from '../../src-shared/companions'
import { InputError } from '../../src-shared/errors'
import type { Role } from '../../src-shared/project'
import type { ReconstructionSettings } from '../../src-shared/reconstruction-settings'
import { flagOf } from '../../src-shared/setting-fields'
import { entriesOf, isFile, statOf } from '../formats/files'
import { openAll, openSinogram } from '../formats/open'
import { termOf } from './project/roles'

/** The files that stand for a data set, and not the data or geometry beside them. */
const HEADS = /\.(hs|hv|hdr|npy|npz|mat|nii|nii\.gz)$/i

export interface Accompanied {
  settings: ReconstructionSettings
  /** The flags that the folder has filled. */
  taken?: string
  hint?: string
}

function neighboursOf(path: string): { name: string; path: string; role?: Role }[] {
  try {
    return entriesOf(dirname(path))
      .filter((other) => HEADS.test(other) && resolve(other) !== resolve(path) && isFile(other))
      .map((other) => ({ name: basename(other), path: other, role: termNamed(basename(other)) }))
  } catch (error) {
    // A file can be readable in a folder that cannot be listed.
    if (error instanceof InputError) return []
    throw error
  }
}

export async function withCompanions(input: string, settings: ReconstructionSettings): Promise<Accompanied> {
  const isFolder = existsSync(input) && statOf(input).isDirectory()
  if (!isFolder && !isFile(input)) return { settings }
  const path = isFolder ? (await openSinogram(input)).path : input
  const files = neighboursOf(path)
  // A Siemens file holds its delayeds itself.
  for (const part of isFolder ? (await openAll(path)).inputs : []) {
    const { label } = part
    if (label) files.push({ name: `${basename(path)}#${label}`, path: `${path}#${label}`, role: termOf(part) })
  }
  const { chosen, rivals } = companionsAmong(files, settings)
  const flags = Object.entries(chosen)
    .map(([key, { name }]) => `${flagOf(key)} ${name}`)
    .join(', ')
  if (!isFolder) {
    const hint = `Files beside ${input} look like its companions, and are not used. Give their folder as the input, or ${flags}.`
    return { settings, hint: flags ? hint : undefined }
  }
  const paths = Object.fromEntries(Object.entries(chosen).map(([key, file]) => [key, file.path]))
  return {
    settings: { ...settings, ...paths },
    taken: flags || undefined,
    hint:
      rivals.length > 0
        ? `None of ${rivals.map(({ name }) => name).join(', ')} is used, since several have one role. Name the right one with its flag.`
        : undefined,
  }
}
