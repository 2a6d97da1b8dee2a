import { type FileHandle, open, rm } from 'node:fs/promises'
import { basename, resolve } from 'node:path'
import { InputError } from '../../../src-shared/errors'
import type { Placement } from '../../../src-shared/scan/placement'
import { renamePatiently, writeAtomically } from '../../atomic-file'
import { withExtension } from '../bytes/files'
import { decodeText } from '../../../src-shared/decode-text'
import { CENTRE_KEY } from './own-keys'

/** In the order of the header. A key whose value is undefined is left out. */
export type HeaderKeys = Record<string, string | number | number[] | undefined>

/** Line ends start a new key, a final backslash swallows the next, and STIR fills `${NAME}` from the environment. */
const UNSAFE_TEXT = /[\p{Cc}\p{Zl}\p{Zp}\\]|\$\{/gu

function formatValue(value: string | number | number[]): string {
  if (Array.isArray(value)) return `{${value.map(formatValue).join(',')}}`
  if (typeof value === 'string') return value.replace(UNSAFE_TEXT, ' ').trim()
  // Rounding takes away the binary residue of unit conversions.
  return String(Number(value.toPrecision(14)))
}

function headerText(keys: HeaderKeys): string {
  const lines = Object.entries(keys).flatMap(([key, value]) =>
    value === undefined ? [] : `${key} := ${formatValue(value)}`.trimEnd(),
  )
  return ['!INTERFILE :=', ...lines, '!END OF INTERFILE :=', ''].join('\n')
}

export function dataPathFor(headerPath: string, extension: '.s' | '.v'): string {
  const path = withExtension(headerPath, extension)
  const name = basename(path)
  if (formatValue(name) !== name || decodeText(Buffer.from(name)) !== name) {
    throw new InputError(
      `${JSON.stringify(name)} cannot be named in an Interfile header. ` +
        'Choose a name without line breaks, backslashes, "${", special spaces or a space at its start.',
    )
  }
  if (resolve(path).toLowerCase() === resolve(headerPath).toLowerCase()) {
    throw new InputError(`${headerPath} is the name of the data file. Give a header that ends in .h${extension[1]}.`)
  }
  return path
}

/** The keys that start every header. `placement` must be one of STIR's four patient positions. */
export function generalKeys(dataPath: string, { axisSigns, centreMm }: Placement, modality = 'PT'): HeaderKeys {
  return {
    '!imaging modality': modality,
    '!version of keys': 'STIR6.0',
    'name of data file': basename(dataPath),
    '!GENERAL DATA': '',
    '!GENERAL IMAGE DATA': '',
    '!type of data': 'PET',
    'patient orientation': axisSigns[2] < 0 ? 'head_in' : 'feet_in',
    'patient rotation': axisSigns[1] > 0 ? 'supine' : 'prone',
    [CENTRE_KEY]: centreMm.some((mm) => mm !== 0) ? [...centreMm] : undefined,
    'imagedata byte order': 'LITTLEENDIAN',
    '!PET STUDY (General)': '',
    '!number format': 'float',
    '!number of bytes per pixel': 4,
  }
}

/** The data appears only once it is whole, and the header after it. Returns the header's path, then the data's. */
export async function writeHeaderAndData(
  headerPath: string,
  keys: HeaderKeys,
  dataPath: string,
  writeData: (file: FileHandle) => Promise<void>,
): Promise<string[]> {
  const draft = `${dataPath}.draft`
  const file = await open(draft, 'w')
  try {
    await writeData(file).finally(() => file.close())
    await renamePatiently(draft, dataPath)
  } finally {
    await rm(draft, { force: true })
  }
  await writeAtomically(headerPath, [headerText(keys)])
  return [headerPath, dataPath]
}
