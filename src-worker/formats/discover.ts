// Works out what a heap of files and folders holds.
import { realpathSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { PROJECT_FILE } from '../../src-shared/project'
import { RESULT_FILES } from '../../src-shared/report'
import { isDicom } from './dicom/slice'
import { dicomSeriesAmong } from './dicom/series'
import { entriesOf, isFile, statOf } from './files'
import { openInput } from './open'
import { sourceAt } from './source'
import type { Input } from './types'

export interface Discovery {
  inputs: Input[]
  /** Folders that `reconstruct` wrote, and folders of projects. */
  results: string[]
  projects: string[]
  problems: { path: string; message: string }[]
  ignored: string[]
}

const MAX_DEPTH = 12
const MAX_ENTRIES = 100_000
/** In a folder, a file that cannot be read is a problem only if its name promises data. */
const DATA_NAMES = /\.(hs|hv|hdr|npy|npz|nii|nii\.gz|mat|dcm|ima)$/i
/** Nobody expects these to be read, even if they are selected along with the data. */
const NOTE_NAMES = /(\.(md|txt|pdf|png|jpe?g|csv|log|par|py|sh)|readme|licen[cs]e)$/i

/** `upload` is a folder whose files count as given one by one. */
export async function discover(paths: string[], upload?: string): Promise<Discovery> {
  const found: Discovery = { inputs: [], results: [], projects: [], problems: [], ignored: [] }
  const used = new Set<string>()
  const failures: { path: string; message: string; given: boolean }[] = []
  const visited = new Set<string>()
  let entries = 0

  async function attempt(
    path: string,
    given: boolean,
    open: () => Promise<Input | void> | Input | void,
  ): Promise<void> {
    try {
      const input = await open()
      if (!input || found.inputs.some((other) => other.path === input.path && other.files[0] === input.files[0])) return
      found.inputs.push(input)
      for (const file of input.files) used.add(file)
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      failures.push({ path, message: error.message, given })
    }
  }

  function visitSlices(folder: string, files: () => string[]): Promise<void> {
    return attempt(folder, true, async () => {
      for (const open of dicomSeriesAmong(folder, files())) await attempt(folder, true, open)
    })
  }

  async function visitFolder(folder: string, depth: number): Promise<void> {
    // A link may lead back to a folder above it.
    if (visited.has(realpathSync(folder))) return
    visited.add(realpathSync(folder))
    if (isFile(join(folder, PROJECT_FILE))) return void found.projects.push(folder)
    if (isFile(join(folder, RESULT_FILES.report)) && isFile(join(folder, RESULT_FILES.activity))) {
      return void found.results.push(folder)
    }
    if (depth > MAX_DEPTH) throw new InputError(`${folder} lies more than ${MAX_DEPTH} folders deep, and is left out.`)
    await visitSlices(folder, () => entriesOf(folder).filter(isFile))
    for (const entry of entriesOf(folder)) {
      if (++entries > MAX_ENTRIES) throw new InputError(`${folder} holds too many files. Give a folder inside it.`)
      await attempt(entry, folder === upload, () => {
        if (statOf(entry).isDirectory()) return visitFolder(entry, depth + 1)
        return used.has(entry) || isDicom(sourceAt(entry)) ? undefined : openInput(entry)
      })
    }
  }

  const looseSlices: string[] = []
  for (const path of paths) {
    await attempt(path, true, () => {
      if (statOf(path).isDirectory()) return visitFolder(path, 0)
      if (basename(path) === PROJECT_FILE || basename(path) === RESULT_FILES.report)
        return visitFolder(join(path, '..'), 0)
      if (isDicom(sourceAt(path))) return void looseSlices.push(path)
      return used.has(path) ? undefined : openInput(path)
    })
  }
  for (const folder of new Set(looseSlices.map((path) => dirname(path)))) {
    const slices = looseSlices.filter((path) => dirname(path) === folder && !used.has(path))
    if (slices.length === 1) await attempt(slices[0], true, () => openInput(slices[0]))
    else await visitSlices(folder, () => slices)
  }

  const hasData = found.inputs.length + found.results.length + found.projects.length > 0
  for (const { path, message, given } of failures) {
    if (used.has(path) || found.problems.some((problem) => problem.message === message)) continue
    if ((given && !(hasData && NOTE_NAMES.test(path))) || DATA_NAMES.test(path) || !isFile(path))
      found.problems.push({ path, message })
    else if (!failures.some((other) => other.message === message && other.path !== path)) found.ignored.push(path)
  }
  return found
}
