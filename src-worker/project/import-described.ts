import { openDescribed } from '../formats/arrays/handlers'
import type { Imported } from './import-files'
import { importSource } from './import-source'
import { guessRole } from './roles'

/** Reads one raw file or array into `draft`, as a JSON file describes it. */
export async function importDescribed(draft: string, path: string, jsonPath: string, name: string): Promise<Imported> {
  const [input] = await openDescribed(path, jsonPath)
  const source = await importSource(draft, input)
  const description = { ...source.description, path: name }
  const sources = [{ ...source, name, description, role: guessRole(name, description) }]
  return { sources, runs: [], projects: [], problems: [], ignored: [] }
}
