// The companions of a scan on disk: used if its folder is given, and only pointed out if the scan's own file is.
import { existsSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import { InputError } from '../../src-shared/errors'
import { companionsAmong, termNamed, termOf, usableBy } from '../../src-shared/project/companions'
import type { Role } from '../../src-shared/project/project'
import { flagOf } from '../../src-shared/settings/fields'
import type { ReconstructionSettings } from '../../src-shared/settings/reconstruction'
import { namesText } from '../../src-shared/text'
import { entriesOf, isFile, statOf } from '../formats/bytes/files'
import { folderOf } from '../formats/discover'
import { openAll, openScan } from '../formats/open'
import type { Input } from '../formats/types'

/** The files that stand for a data set, and not the data or geometry beside them. */
const [SINOGRAMS, IMAGES] = [/\.(hs|[sn]\.hdr|npy|npz|mat)$/i, /\.(hv|npy|npz|mat|nii|nii\.gz)$/i]

export const UNUSED_NORMS =
  "The folder holds a scanner's normalisation, which is not used. Name the right file with --norm."

interface Candidate {
  name: string
  path: string
  role?: Role
}

export interface Accompanied {
  settings: ReconstructionSettings
  /** The flags that the folder has filled. */
  taken?: string
  hint?: string
}

function neighboursOf(path: string): Candidate[] {
  try {
    return entriesOf(dirname(path))
      .map((other) => ({ name: basename(other), path: other, role: termNamed(basename(other)) }))
      .filter(({ name, role }) => (role === 'hardware-mu' ? IMAGES : SINOGRAMS).test(name))
      .filter((other) => resolve(other.path) !== resolve(path) && isFile(other.path))
  } catch (error) {
    // A file can be readable in a folder that cannot be listed.
    if (error instanceof InputError) return []
    throw error
  }
}

/** The other data sets in a scan's own file: the delayeds of a Siemens scan, or its neighbours in an archive. */
async function partsOf(scan: Input): Promise<Candidate[]> {
  return (await openAll(scan.path)).inputs
    .filter((part) => part.label && part.label !== scan.label && folderOf(part) === folderOf(scan))
    .map((part) => ({
      name: `${basename(scan.path)}#${part.label}`,
      path: `${scan.path}#${part.label}`,
      role: termOf(part),
      part,
    }))
    .filter(({ role, part }) => part.kind !== (role === 'hardware-mu' ? 'sinogram' : 'image'))
}

export async function withCompanions(
  input: string,
  settings: ReconstructionSettings,
  chosenScan?: Input,
): Promise<Accompanied> {
  if (!existsSync(input)) return { settings }
  const isFolder = statOf(input).isDirectory() || /\.zip$/i.test(input)
  const scan = isFolder ? (chosenScan ?? (await openScan(input))) : undefined
  const files = [...(scan?.member ? [] : neighboursOf(scan?.path ?? input)), ...(scan ? await partsOf(scan) : [])]
  // A list's norm may lie in a folder of its own, under any name.
  const norms = scan && !files.some(({ role }) => role === 'norm') ? ((await openAll(input)).norms ?? []) : []
  if (scan?.kind === 'events' && !scan.member)
    for (const path of norms) files.push({ name: 'its normalisation file', path, role: 'norm' })
  const { chosen, rivals, parts } = companionsAmong(usableBy(settings.method, files), settings)
  const flags = Object.entries(chosen)
    .map(([key, { name }]) => `${flagOf(key)} ${name}`)
    .join(', ')
  if (!isFolder) {
    const hint = `Files beside ${input} look like its companions, and are not used. Give their folder as the input, or ${flags}.`
    return { settings, hint: flags ? hint : undefined }
  }
  const paths = Object.fromEntries(Object.entries(chosen).map(([key, file]) => [key, file.path]))
  const names = (some: Candidate[]): string => namesText(some.map(({ name }) => name))
  const hasEfficiency = chosen.norm ?? chosen.efficiency ?? settings.norm ?? settings.efficiency
  const hints = [
    norms.length > 0 && !hasEfficiency && UNUSED_NORMS,
    rivals.length > 0 &&
      `None of ${names(rivals)} is used, since several have one role. Name the right one with its flag.`,
    parts.length > 0 &&
      `Not used: ${names(parts)}. Give a whole background with --background, or with --additive and its factor.`,
  ]
  return {
    settings: { ...settings, ...paths },
    taken: flags || undefined,
    hint: hints.filter(Boolean).join(' ') || undefined,
  }
}
