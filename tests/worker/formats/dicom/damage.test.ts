import fc from 'fast-check'
import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { InputError } from '../../../../src-shared/errors'
import { scratchFolders, sharedPath, sharedTest } from '../../../support/shared-data'
import { inputsOf, petSlice } from './files'

const scratch = scratchFolders()

async function survivesDamage(valid, numRuns) {
  const folder = scratch()
  const read = async (bytes) =>
    Promise.all(
      inputsOf(folder, [bytes]).images.flatMap((image) => [image.identity(), image.read(), image.readSuv?.()]),
    )
  const pixelsAt = Math.max(0, valid.lastIndexOf('e07f1000', undefined, 'hex'))
  // Headers, of the file and of the codec, are where damage does most.
  const place = fc.oneof(
    fc.nat(valid.length - 1),
    fc.nat(pixelsAt),
    fc.nat(200).map((offset) => pixelsAt + offset),
  )
  const edits = fc.array(fc.tuple(place, fc.oneof(fc.nat(255), fc.constantFrom(0, 255))), { maxLength: 4 })
  const property = fc.asyncProperty(
    edits,
    fc.oneof(fc.constant(undefined), fc.constant(undefined), place),
    async (changes, length) => {
      const bytes = Buffer.from(valid.subarray(0, length))
      for (const [index, value] of changes) bytes[index] = value
      const [startMs, startBytes] = [performance.now(), process.memoryUsage.rss()]
      await read(bytes).catch((error) => expect(error).toBeInstanceOf(InputError))
      expect(performance.now() - startMs).toBeLessThan(8000)
      expect(process.memoryUsage.rss() - startBytes).toBeLessThan(3e8)
    },
  )
  await fc.assert(property, { seed: 7, numRuns, endOnFailure: true })
}

test('a damaged slice without preamble is read or refused', () => survivesDamage(petSlice({ Units: 'GML' }), 300))

for (const [folder, pattern, runs] of [
  ['dicom-multiframe', /^eCT/, 20],
  ['dicom-multiframe', /big_endian/, 40],
  ['dicom-multiframe', /RLE/, 40],
  ['dicom-multiframe', /jpeg_2k/, 40],
  ['dicom-multiframe', /jpeg_ls/, 40],
  ['dicom-encodings', /Deflated/, 20],
  ['dicom-encodings', /\.70\.dcm/, 20],
  ['pet-siemens', /^1/, 40],
]) {
  sharedTest(`a damaged ${pattern.source} of ${folder} is read or refused`, () => {
    const name = readdirSync(sharedPath('public', folder)).find((entry) => pattern.test(entry))
    return survivesDamage(readFileSync(sharedPath('public', folder, name)), runs)
  })
}
