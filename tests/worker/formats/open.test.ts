import { dirname, join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { descriptionRows } from '../../../src-shared/project/description'
import { described, niftiBytes, npyBytes, packed, refusal, writeFiles } from '../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'

const scratch = scratchFolders()
const rowsOf = async (path) => Object.fromEntries(descriptionRows(await described(path)))

test.each([
  ['a.bin', '', /is empty/],
  ['a.bin', 'numbers', /no known format/],
  ['a.zip', 'PK\x03\x04', /cannot be unpacked/],
  ['a.tar.gz', gzipSync(`${'\0'.repeat(257)}ustar`), /is an archive/],
  ['a.npy.gz', gzipSync(npyBytes([1], packed([1]))), /only NIfTI is read that way/],
  ['a.hdr', niftiBytes([344, Buffer.from('ni1')]), /\.hdr and \.img pair/],
  ['a.hs', 'name of data file := a.s', /lacks the line "!INTERFILE :="/],
])('%s is refused with its cause (%#)', async (name, content, cause) => {
  expect(await refusal(writeFiles(scratch(), { [name]: content }))).toMatch(cause)
})

test('a missing path, and a folder that is no input itself', async () => {
  expect(await refusal(join(scratch(), 'a.hs'))).toMatch(/a\.hs does not exist/)
  expect(await refusal(dirname(writeFiles(scratch(), { 'a.nii': niftiBytes(), 'b.nii': niftiBytes() })))).toMatch(
    /#1 {2}a\.nii\n.*#2 {2}b\.nii/,
  )
})

test('a description counts NaN and infinity apart', async () => {
  const path = writeFiles(scratch(), { 'a.npy': npyBytes([2, 2], packed([-1, NaN, 4, Infinity])) })
  expect(await rowsOf(path)).toMatchObject({ Shape: '2 x 2', Range: '-1 to 4', Sum: '3', 'NaN or infinite': '2' })
})

sharedTest('descriptions of a sinogram and an image', async () => {
  expect(await rowsOf(sharedPath('stir/named/prompts.hs'))).toMatchObject({
    Scanner: 'GE Discovery 690, 24 rings of 576 detectors',
    TOF: '11 bins of 66.7 mm, 550 ps FWHM',
  })
  expect(await rowsOf(sharedPath('public/nifti/anatomical.nii'))).toMatchObject({
    'Voxel size': '2 x 2 x 2 mm',
    'Axes point': 'left, anterior, superior',
  })
})
