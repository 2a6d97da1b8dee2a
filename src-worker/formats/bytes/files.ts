import { closeSync, existsSync, openSync, readdirSync, readSync, type Stats, statSync } from 'node:fs'
import { basename, dirname, extname, join, resolve, sep } from 'node:path'
import { InputError, messageOf } from '../../../src-shared/errors'
import { formatCount } from '../../../src-shared/text'

/** Node refuses a single read of 2 GiB or more. */
const MAX_READ_BYTES = 2 ** 30

/** Words a failure of the file system for the user. */
export function readingError(path: string, error: unknown): InputError {
  if (error instanceof InputError) return error
  const { code } = error as NodeJS.ErrnoException
  if (code === 'ENOENT' || code === 'ENOTDIR') return new InputError(`${path} does not exist. Check the path.`)
  if (code === 'EACCES' || code === 'EPERM') return new InputError(`${path} may not be read. Check its permissions.`)
  return new InputError(`${path} cannot be read (${messageOf(error)}). Check the file and its disk.`)
}

/** Everywhere without it. */
let allowedFolders: string[] | undefined

/** From now on this thread reads nothing outside some folders, whatever a header names. */
export function confineReadingTo(folders: string | string[] | undefined): void {
  allowedFolders = folders ? [folders].flat().map((folder) => resolve(folder)) : undefined
}

/** For a folder of our own making. */
export function allowReadingIn(folder: string): void {
  allowedFolders?.push(resolve(folder))
}

/** The same confinement, for the length of `action`. Folders that it adds stay allowed. */
export async function readingOnlyIn<Result>(folder: string, action: () => Promise<Result>): Promise<Result> {
  const [before, during] = [allowedFolders, [resolve(folder)]]
  allowedFolders = during
  try {
    return await action()
  } finally {
    allowedFolders = before && [...before, ...during]
  }
}

function isAllowed(path: string): boolean {
  return allowedFolders?.some((folder) => (resolve(path) + sep).startsWith(folder + sep)) ?? true
}

function reading<T>(path: string, action: () => T): T {
  if (!isAllowed(path)) throw new InputError(`${path} is not among the files that were given.`)
  try {
    return action()
  } catch (error) {
    throw readingError(path, error)
  }
}

export function statOf(path: string): Stats {
  return reading(path, () => statSync(path))
}

export function isFile(path: string): boolean {
  return isAllowed(path) && existsSync(path) && statOf(path).isFile()
}

/** The paths in a folder, sorted, without hidden ones. */
export function entriesOf(folder: string): string[] {
  const names = reading(folder, () => readdirSync(folder)).filter((name) => !name.startsWith('.'))
  return names.sort().map((name) => join(folder, name))
}

export function withExtension(path: string, extension: string): string {
  return path.slice(0, path.length - extname(path).length) + extension
}

/** The file at a path or, since copies between systems change them, the only one that differs in case or accent form. */
export function findFile(path: string): string | undefined {
  if (isFile(path)) return path
  if (!isAllowed(dirname(path)) || !existsSync(dirname(path)) || !statOf(dirname(path)).isDirectory()) return undefined
  const folded = (name: string): string => basename(name).normalize().toLowerCase()
  const matches = entriesOf(dirname(path)).filter((entry) => folded(entry) === folded(path) && isFile(entry))
  return matches.length === 1 ? matches[0] : undefined
}

export type ReadAt = (target: Uint8Array, offsetBytes: number) => void

/** Keeps a file open for the length of `action`. */
export function withFile<T>(path: string, action: (readAt: ReadAt) => T): T {
  const descriptor = reading(path, () => openSync(path, 'r'))
  try {
    return action((target, offsetBytes) => {
      for (let done = 0; done < target.length;) {
        const length = Math.min(target.length - done, MAX_READ_BYTES)
        const count = reading(path, () => readSync(descriptor, target, done, length, offsetBytes + done))
        if (count === 0) throw new InputError(`${path} has become shorter since it was opened. Is it being rewritten?`)
        done += count
      }
    })
  } finally {
    closeSync(descriptor)
  }
}

/** A buffer with memory of its own, so that any typed array can view it. */
export function allocateBytes(length: number): Buffer<ArrayBuffer> {
  return Buffer.from(new ArrayBuffer(length))
}

export function readBytes(path: string, offsetBytes: number, length: number): Buffer<ArrayBuffer> {
  const bytes = reading(path, () => allocateBytes(length))
  withFile(path, (readAt) => readAt(bytes, offsetBytes))
  return bytes
}

export function readHead(path: string, maxBytes: number): Buffer<ArrayBuffer> {
  return readBytes(path, 0, Math.min(maxBytes, statOf(path).size))
}

export interface Expected {
  /** What makes the claim: a file name, or "its header". */
  header: string
  bytes: number
  /** Such as "13 x 4 x 96 x 96 float32". */
  contents: string
}

export function sizeMismatch(path: string, heldBytes: number, { header, bytes, contents }: Expected): string {
  return `${path} holds ${formatCount(heldBytes)} bytes but ${header} describes ${formatCount(bytes)} (${contents}).`
}

/** Refuses a file that is too short, and returns a warning about one that is too long. */
export function checkSize(path: string, expected: Expected): string[] {
  const { size } = statOf(path)
  if (size === expected.bytes) return []
  const mismatch = sizeMismatch(path, size, expected)
  if (size > expected.bytes) return [`${mismatch} The rest is ignored; check the sizes and the number type.`]
  throw new InputError(`${mismatch} ${size === 0 ? 'Is it a template without data?' : 'Was the copy cut short?'}`)
}
