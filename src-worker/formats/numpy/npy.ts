import { writeFile } from 'node:fs/promises'
import { InputError } from '../../../src-shared/errors'
import { formatShape } from '../../../src-shared/text'
import { type BareArray, expectedSize, MAX_RANK, storedAt } from '../arrays/bare-array'
import { checkSize } from '../bytes/files'
import { bytesOf, numberTypeOf, product } from '../bytes/numbers'
import type { NumberEncoding, Source } from '../types'

const MAGIC = '\x93NUMPY'
const FAMILIES = { f: 'float', i: 'int', u: 'uint', b: 'uint' } as const

export interface NpyHeader extends NumberEncoding {
  shape: number[]
  fortranOrder: boolean
  offsetBytes: number
}

export function isNpy({ head }: Source): boolean {
  return head.toString('latin1', 0, MAGIC.length) === MAGIC
}

export function parseNpyHeader({ path, head }: Source): NpyHeader {
  const damaged = new InputError(`${path} has a damaged or incomplete NumPy header. Save it again with numpy.save.`)
  if (head.length < 12 || !isNpy({ path, head })) throw damaged
  const [start, length] = head[6] === 1 ? [10, head.readUInt16LE(8)] : [12, head.readUInt32LE(8)]
  const offsetBytes = start + length
  if (offsetBytes > head.length) throw damaged
  const text = head.toString('latin1', start, offsetBytes).replaceAll('"', "'")
  const descr = /'descr'\s*:\s*(?:'([^']*)'|\[)/.exec(text)
  const order = /'fortran_order'\s*:\s*(True|False)/.exec(text)
  const sizes = /'shape'\s*:\s*\(([\d\s,L]*)\)/.exec(text)
  if (!descr || !order || !sizes) throw damaged

  const type = /^([<>|=]?)([fiub])(\d)$/.exec(descr[1] ?? '')
  const numberType = type && numberTypeOf(FAMILIES[type[2] as keyof typeof FAMILIES], Number(type[3]))
  if (!type || !numberType) {
    throw new InputError(
      `${path} holds ${descr[1] ? `values of type '${descr[1]}'` : 'records'}, not integers or 32- or 64-bit real ` +
        "numbers. Save the array with .astype('float32').",
    )
  }
  const shape = (sizes[1].match(/\d+/g) ?? []).map(Number)
  if (shape.includes(0)) throw new InputError(`${path} is an empty array (${formatShape(shape)}). Save it again.`)
  if (shape.length > MAX_RANK) throw damaged
  const fortranOrder = order[1] === 'True'
  return { shape, numberType, littleEndian: type[1] !== '>', fortranOrder, offsetBytes }
}

export function npyArray(source: Source): BareArray {
  const { path } = source
  const header = parseNpyHeader(source)
  const warnings = checkSize(path, expectedSize(header.shape, header))
  return { path, format: 'NumPy array', warnings, ...header, ...storedAt(path, header.shape, header) }
}

/** The header of an array in C order, padded to a multiple of 64 bytes as NumPy pads it. */
export function npyHeaderBytes(shape: readonly number[], type: 'f4' | 'u2' | 'u4' = 'f4'): Buffer {
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(', ')
  const text = `${MAGIC}\x01\x00\x00\x00{'descr': '<${type}', 'fortran_order': False, 'shape': (${tuple}), }`
  const bytes = Buffer.from(`${text.padEnd(64 * Math.ceil((text.length + 1) / 64) - 1)}\n`, 'latin1')
  bytes.writeUInt16LE(bytes.length - 10, 8)
  return bytes
}

export async function writeNpy(path: string, values: Float32Array, shape: readonly number[]): Promise<void> {
  if (values.length !== product(shape)) throw new RangeError(`${values.length} values are not ${formatShape(shape)}`)
  await writeFile(path, [npyHeaderBytes(shape), bytesOf(values)])
}
