import { existsSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import { entriesOf, isFile, statOf } from '../bytes/files'
import { Attributes, itemsOf } from './attributes'
import type { Header } from './header'

/** The files that a DICOMDIR lists. Each name is looked up among a folder's entries, so none leads out of it. */
export function listedFiles(path: string, { data, intact }: Header): { files: string[]; missing: number } {
  if (!intact) throw new InputError(`${path} is a damaged DICOMDIR. Give its folder instead.`)
  const folders = new Map<string, Map<string, string>>()
  function entryOf(folder: string | undefined, name: string): string | undefined {
    if (!folder) return undefined
    if (!folders.has(folder)) {
      const entries = existsSync(folder) && statOf(folder).isDirectory() ? entriesOf(folder) : []
      // Discs are often mounted with their names in lower case.
      folders.set(folder, new Map(entries.map((entry) => [basename(entry).toUpperCase(), entry])))
    }
    return folders.get(folder)?.get(name.trim().toUpperCase())
  }
  const names = itemsOf(data, 'DirectoryRecordSequence').flatMap(
    (record) => new Attributes([record]).text('ReferencedFileID') ?? [],
  )
  const files = names
    .flatMap((name) => name.split(/[\\/]/).reduce<string | undefined>(entryOf, dirname(path)) ?? [])
    .filter(isFile)
  return { files, missing: names.length - files.length }
}
