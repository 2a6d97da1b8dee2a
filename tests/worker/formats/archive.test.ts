import fc from 'fast-check'
import { readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { crc32, deflateRawSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { InputError } from '../../../src-shared/errors'
import { openAll, openImage, openInput } from '../../../src-worker/formats/open'
import { niftiBytes, npyBytes, packed, refusal, writeFiles } from '../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'

const scratch = scratchFolders()

/** A zip of any names, whose sizes may lie. */
function zipBytes(files, claimedSize) {
  const [local, central] = [[], []]
  for (const [name, content] of Object.entries(files)) {
    const [text, data, shared] = [Buffer.from(name), deflateRawSync(content), Buffer.alloc(26)]
    shared.writeUInt16LE(20, 0)
    shared.writeUInt16LE(8, 4)
    ;[crc32(content), data.length, claimedSize ?? content.length, text.length].forEach((value, n) =>
      shared.writeUInt32LE(value, 10 + 4 * n),
    )
    const tail = Buffer.alloc(14)
    tail.writeUInt32LE(Buffer.concat(local).length, 10)
    local.push(Buffer.from('PK\x03\x04'), shared, text, data)
    central.push(Buffer.from('PK\x01\x02\x14\x00'), shared, tail, text)
  }
  const end = Buffer.alloc(22)
  end.write('PK\x05\x06')
  for (const at of [8, 10]) end.writeUInt16LE(Object.keys(files).length, at)
  end.writeUInt32LE(Buffer.concat(central).length, 12)
  end.writeUInt32LE(Buffer.concat(local).length, 16)
  return Buffer.concat([...local, ...central, end])
}

const zipped = (...parameters) => writeFiles(scratch(), { 'all.zip': zipBytes(...parameters) })
const array = (...values) => npyBytes([values.length], packed(values))

test('the user chooses among the data sets of an archive, by number or name', async () => {
  const path = zipped({ 'deep/a.npy': array(1, 2), 'b.npy': array(3), 'README.txt': 'Notes' })
  expect(await refusal(path)).toMatch(/holds 2 data sets.*\n.*all\.zip#1 {2}b\.npy\n.*#2 {2}deep.a\.npy/)
  expect([...(await (await openInput(`${path}#2`)).read())]).toEqual([1, 2])
  expect([...(await (await openInput(`${path}#b.npy`)).read())]).toEqual([3])
  expect(await refusal(`${path}#3`)).toContain('There is no "3"')
})

test('a broken neighbour is never passed over in silence', async () => {
  const folder = dirname(writeFiles(scratch(), { 'a.nii': niftiBytes(), 'b.nii': 'cut' }))
  expect((await openInput(folder)).warnings).toContainEqual(expect.stringMatching(/^Left out: .*b\.nii/))
})

test('names that leave the archive, lying sizes, bombs and deep nesting are refused', async () => {
  expect(await refusal(zipped({ '../a.nii': array(1) }))).toContain('invalid relative path')
  expect(await refusal(zipped({ 'a.nii': Buffer.alloc(1e6) }, 10))).toContain('too many bytes')
  expect(await refusal(zipped({ 'a.nii': array(1) }, 4e9))).toContain('would unpack to 4 GB')
  expect(await refusal(zipped({ 'b.zip': zipBytes({ 'c.zip': zipBytes({ 'a.nii': array(1) }) }) }))).toContain(
    'too deep',
  )
})

sharedTest('a header in an archive reads the data beside it, and none outside', async () => {
  const data = sharedPath('stir', 'ring2d', 'mu.v')
  const header = readFileSync(sharedPath('stir', 'ring2d', 'mu.hv'), 'utf8')
  expect((await openImage(zipped({ 'mu.hv': header, 'mu.v': readFileSync(data) }))).grid.size).toEqual([96, 96, 4])
  expect(await refusal(zipped({ 'mu.hv': header.replace('mu.v', data) }))).toMatch(/all\.zip.mu\.hv/)
})

sharedTest('a study folder gives its PET or its CT to whoever asks for one', async () => {
  const study = sharedPath('public', 'petct-thorax')
  expect((await openAll(study)).inputs).toHaveLength(2)
  expect((await openImage(study, 'CT')).grid.size).toEqual([512, 512, 32])
  expect((await openImage(study, 'PT')).modality).toBe('PT')
})

test('a cut or corrupted archive gives its values or a clear error', async () => {
  const [bytes, path] = [zipBytes({ 'a.npy': array(1, 2, 3), 'README.txt': 'Notes' }), join(scratch(), 'a.zip')]
  const damage = fc.tuple(fc.nat(bytes.length - 1), fc.nat(255), fc.boolean())
  const property = fc.asyncProperty(damage, async ([at, value, isCut]) => {
    writeFileSync(path, isCut ? bytes.subarray(0, at) : Buffer.from(bytes).fill(value, at, at + 1))
    const outcome = await openInput(path)
      .then((input) => input.read())
      .catch((error) => error)
    if (!(outcome instanceof InputError)) expect([...outcome]).toEqual([1, 2, 3])
  })
  await fc.assert(property, { seed: 7, numRuns: 200 })
})
