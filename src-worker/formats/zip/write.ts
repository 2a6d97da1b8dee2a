import { createWriteStream } from 'node:fs'
import { readdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { ZipFile } from 'yazl'

/** Replaces the files of a folder by one archive of them. */
export async function zipInPlace(folder: string, name: string): Promise<void> {
  const files = (await readdir(folder)).sort()
  const zip = new ZipFile()
  const target = createWriteStream(join(folder, name))
  zip.on('error', (error) => target.destroy(error))
  for (const file of files) zip.addFile(join(folder, file), file, { compressionLevel: 1 })
  zip.end()
  await pipeline(zip.outputStream, target)
  for (const file of files) await rm(join(folder, file))
}
