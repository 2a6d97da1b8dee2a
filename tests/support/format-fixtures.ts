import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { InputError } from '../../src-shared/errors'
import { describeInput } from '../../src-worker/formats/describe'
import { openInput } from '../../src-worker/formats/open'

// Files built from the formats' specifications, without the product's writers.

export const ramp = (length, first = 0) => Array.from({ length }, (_, index) => first + index)

/** `type` names a method of Buffer, such as FloatLE or Int16BE. */
export function packed(values, type = 'FloatLE') {
  const width = { F: 4, D: 8 }[type[0]] ?? Number(/\d+/.exec(type)[0]) / 8
  const bytes = Buffer.alloc(values.length * width)
  values.forEach((value, index) => bytes[`write${type}`](value, index * width))
  return bytes
}

/** Returns the path of the first file. */
export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
  return join(folder, Object.keys(files)[0])
}

export const described = async (path) => describeInput(await openInput(path))

/** The message of the InputError that opening or reading a path ends in. */
export async function refusal(path, open = described) {
  const error = await open(path).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(InputError)
  return error.message
}

/** A key whose value is undefined is left out. */
export function interfileText(keys) {
  const lines = Object.entries(keys).flatMap(([key, value]) => (value === undefined ? [] : `${key} := ${value}`))
  return ['!INTERFILE :=', ...lines, '!END OF INTERFILE :=', ''].join('\n')
}

export function npyBytes(shape, data, { descr = '<f4', fortran = false } = {}) {
  const text = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape},), }`
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\x00\x76\x00${text.padEnd(117)}\n`, 'latin1'), data])
}

/** NIfTI-1 with 2 x 3 x 4 int16 values from 0. `fields` are [byte offset, bytes]. */
export function niftiBytes(...fields) {
  const header = Buffer.alloc(352)
  const defaults = [
    [0, packed([348], 'Int32LE')],
    [40, packed([3, 2, 3, 4], 'Int16LE')],
    [70, packed([4, 16], 'Int16LE')],
    [76, packed([1, 2, 3, 4])],
    [108, packed([352])],
    [344, Buffer.from('n+1')],
  ]
  for (const [at, bytes] of [...defaults, ...fields]) bytes.copy(header, at)
  return Buffer.concat([header, packed(ramp(24), 'Int16LE')])
}

function dicomElement(tag, vr, value) {
  const text = typeof value === 'string' && value.padEnd(value.length + (value.length % 2), vr === 'UI' ? '\0' : ' ')
  const bytes = text === false ? packed([value].flat(), 'UInt16LE') : Buffer.from(text)
  const length = vr === 'OW' ? packed([0, bytes.length, 0], 'UInt16LE') : packed([bytes.length], 'UInt16LE')
  return Buffer.concat([packed([tag >>> 16, tag & 0xffff], 'UInt16LE'), Buffer.from(vr), length, bytes])
}

/** A signed 16-bit PET slice of 3 columns and 2 rows, in explicit little-endian DICOM. */
export function dicomBytes({
  z = 0,
  x = -10,
  series = '1.2.3',
  orientation = '1\\0\\0\\0\\1\\0',
  spacing = '2\\3',
  bitsStored = 16,
  slope = 1,
  pixels = ramp(6),
}) {
  const elements = [
    [0x00020002, 'UI', '1.2.840.10008.5.1.4.1.1.128'],
    [0x00020010, 'UI', '1.2.840.10008.1.2.1'],
    [0x00080060, 'CS', 'PT'],
    [0x0020000e, 'UI', series],
    [0x00200032, 'DS', `${x}\\-20\\${z}`],
    [0x00200037, 'DS', orientation],
    [0x00280010, 'US', 2],
    [0x00280011, 'US', 3],
    [0x00280030, 'DS', spacing],
    [0x00280100, 'US', 16],
    [0x00280101, 'US', bitsStored],
    [0x00280103, 'US', 1],
    [0x00281053, 'DS', String(slope)],
    [0x7fe00010, 'OW', pixels],
  ]
  return Buffer.concat([Buffer.alloc(128), Buffer.from('DICM'), ...elements.map((entry) => dicomElement(...entry))])
}
