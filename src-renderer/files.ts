// Files on their way in and out. Electron knows their paths; a browser uploads them.
import type { Desktop, ImportOutcome } from '../src-shared/project/messages'
import { newId } from '../src-shared/project/project'
import { decodeText, MAX_TEXT_BYTES } from '../src-shared/decode-text'
import { request, send } from './api'

export const desktop = (window as { desktop?: Desktop<File> }).desktop

export interface NamedFile {
  /** Relative, with the folders that were given. */
  name: string
  file: File
}

const PARALLEL_UPLOADS = 4

async function filesBelow(entry: FileSystemEntry): Promise<NamedFile[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject))
    return [{ name: entry.fullPath.slice(1), file }]
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader()
  const files: NamedFile[] = []
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject))
    if (batch.length === 0) return files
    files.push(...(await Promise.all(batch.map(filesBelow))).flat())
  }
}

/** Call during the drop event: its items are gone after it. */
export async function droppedFiles({ items }: DataTransfer): Promise<NamedFile[]> {
  const found = [...items].map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()]
    return entry ? filesBelow(entry) : file ? [{ name: file.name, file }] : []
  })
  return (await Promise.all(found)).flat()
}

export function chooseFiles(what: 'files' | 'folder'): Promise<NamedFile[]> {
  const input = Object.assign(document.createElement('input'), { type: 'file', multiple: true })
  input.webkitdirectory = what === 'folder'
  return new Promise((resolve) => {
    input.oncancel = () => resolve([])
    input.onchange = () =>
      resolve([...(input.files ?? [])].map((file) => ({ name: file.webkitRelativePath || file.name, file })))
    input.click()
  })
}

/** A small file of text, which is read here. */
export async function chooseText(): Promise<{ name: string; text: string } | undefined> {
  const [chosen] = await chooseFiles('files')
  if (chosen?.file.size > MAX_TEXT_BYTES) throw new Error(`${chosen.name} is too large to be a table of text.`)
  return chosen && { name: chosen.name, text: decodeText(new Uint8Array(await chosen.file.arrayBuffer())) }
}

/** Returns the id of the upload. */
export async function sendFiles(files: NamedFile[], onProgress: (share: number) => void = () => {}): Promise<string> {
  const [id, waiting] = [newId(), [...files]]
  const totalBytes = files.reduce((sum, { file }) => sum + file.size, 0)
  let sentBytes = 0
  async function sendWaiting(): Promise<void> {
    for (let next; (next = waiting.pop());) {
      await request(`uploads/${id}?name=${encodeURIComponent(next.name)}`, { method: 'PUT', body: next.file })
      onProgress((sentBytes += next.file.size) / Math.max(1, totalBytes))
    }
  }
  await Promise.all(Array.from({ length: PARALLEL_UPLOADS }, sendWaiting))
  return id
}

export async function upload(
  files: NamedFile[],
  project: string | undefined,
  onProgress: (share: number) => void,
): Promise<ImportOutcome> {
  return send('POST', 'imports', { upload: await sendFiles(files, onProgress), project })
}

export function download(name: string, contents: Blob): void {
  const href = URL.createObjectURL(contents)
  Object.assign(document.createElement('a'), { href, download: name.replace(/[\\/:*?"<>|]+/g, '-') }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
