import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { resolve } from 'node:path'
import type { InputChecksum } from '../../src-shared/results/report'
import type { Input } from '../formats/types'

export async function sha256Of(files: string[]): Promise<string> {
  const hash = createHash('sha256')
  for (const file of files)
    for await (const chunk of createReadStream(file, { highWaterMark: 2 ** 20 })) hash.update(chunk)
  return hash.digest('hex')
}

/** One for each file. A series has one for all its slices in order, because their names can identify a patient. */
export async function checksumsOf(...groups: Record<string, Input>[]): Promise<InputChecksum[]> {
  const checksums: InputChecksum[] = []
  const all = groups.flatMap((inputs) => Object.entries(inputs))
  // Beds may share a companion.
  for (const [role, { path, files, format }] of new Map(
    all.map((entry) => [`${entry[0]} ${entry[1].path}`, entry]),
  ).values()) {
    if (files.length > 2 || format.startsWith('DICOM'))
      checksums.push({ role, path: resolve(path), sha256: await sha256Of(files) })
    else for (const file of files) checksums.push({ role, path: resolve(file), sha256: await sha256Of([file]) })
  }
  return checksums
}
