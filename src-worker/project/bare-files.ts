// Picks out of an import what a description could make more of.
import type { Source } from '../../src-shared/project/project'
import { isFile, readHead, statOf } from '../formats/bytes/files'
import { UNKNOWN_FORMAT } from '../formats/unreadable'

export interface Bare {
  /** `problem` counts among the import's problems, and is absent for a file that was left out. */
  raw: { path: string; bytes: number; problem?: number }[]
  arrays: { source: string; path: string; label?: string }[]
}

const RAW_NAMES = /\.(raw|bin|dat|img|sino?|scn|[sv]|f32|flt)$/i
const MOST_OFFERED = 12

/** Text has no control characters, unless it is UTF-16. */
function isBinary(path: string): boolean {
  if (!isFile(path)) return false
  const head = readHead(path, 4096)
  return (
    RAW_NAMES.test(path) || (!/\.(txt|csv|md|pdf|png|jpe?g|docx|xlsx)$/i.test(path) && head.some((byte) => byte < 9))
  )
}

export function bareOf(
  found: { source: Source; path: string; label?: string }[],
  problems: { path: string; message: string }[],
  ignored: string[],
): Bare {
  const candidates = [
    ...problems.flatMap(({ path, message }, problem) => (message.includes(UNKNOWN_FORMAT) ? [{ path, problem }] : [])),
    ...ignored
      .filter((path) => /\.raw$/i.test(path) || (found.length === 0 && RAW_NAMES.test(path)))
      .map((path) => ({ path })),
  ]
  const raw = candidates.filter(({ path }) => isBinary(path)).slice(0, MOST_OFFERED)
  return {
    raw: raw.map((file) => ({ ...file, bytes: statOf(file.path).size })),
    arrays: found
      .filter(({ source, path }) => source.description.kind === 'array' && /\.(npy|npz|mat)$/i.test(path))
      .map(({ source, path, label }) => ({ source: source.id, path, label })),
  }
}
