import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync, gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { writeNifti } from '../../../src-worker/formats/nifti/write'
import { openImage } from '../../../src-worker/formats/open'
import { described, niftiBytes, packed, ramp, refusal, writeFiles } from '../../support/format-fixtures'
import { scratchFolders, sharedPath, sharedTest } from '../../support/shared-data'

const scratch = scratchFolders()
const file = (bytes, name = 'a.nii') => writeFiles(scratch(), { [name]: bytes })
const shorts = (at, ...values) => [at, packed(values, 'Int16LE')]
const near = (values) => values.flat().map((value) => expect.closeTo(value, 3))
const SFORM = [280, packed([2, 0, 0, 10, 0, 3, 0, 20, 0, 0, 4, 30])]

test('the sform wins over the qform, and RAS becomes LPS', async () => {
  const bytes = niftiBytes(shorts(252, 2, 1), SFORM, [112, packed([2, -1])])
  const { grid, values } = await (await openImage(file(gzipSync(bytes), 'a.nii.gz'))).read()
  expect(grid).toMatchObject({ size: [2, 3, 4], spacingMm: [2, 3, 4], originMm: [-10, -20, 30] })
  expect(grid.axes.flat()).toEqual([-1, 0, 0, 0, -1, 0, 0, 0, 1])
  expect([...values]).toEqual(ramp(24).map((value) => 2 * value - 1))
})

test('an image without a position says so', async () => {
  const { positioned, warnings, grid } = await openImage(file(niftiBytes()))
  expect([positioned, grid.spacingMm]).toEqual([false, [2, 3, 4]])
  expect(warnings.join()).toMatch(/neither an sform nor a qform/)
})

test('the writer gives one affine as sform and qform, for a left-handed oblique grid too', async () => {
  const axes = [
    [0.6, 0.8, 0],
    [-0.8, 0.6, 0],
    [0, 0, -1],
  ]
  const path = join(scratch(), 'a.nii.gz')
  const grid = { size: [2, 3, 4], spacingMm: [5, 10, 4], originMm: [1, 2, 3], axes }
  await writeNifti(path, { grid, values: Float32Array.from(ramp(24)) })
  const bytes = gunzipSync(readFileSync(path))
  expect(ramp(12).map((at) => bytes.readFloatLE(280 + 4 * at))).toEqual(
    near([-3, 8, 0, -1, -4, -6, 0, -2, 0, 0, -4, 3]),
  )
  expect(bytes.subarray(352)).toEqual(packed(ramp(24)))
  const byQform = await openImage(file(bytes.fill(0, 254, 256)))
  expect([...byQform.grid.axes.flat(), ...byQform.grid.originMm]).toEqual(near([...axes, 1, 2, 3]))
})

test.each([
  ['short data', niftiBytes().subarray(0, 390), /holds 390 bytes but its header describes 400/],
  ['short data in gzip', gzipSync(niftiBytes().subarray(0, 390)), /holds 390 bytes/],
  ['a cut gzip stream', gzipSync(niftiBytes()).subarray(0, -10), /damaged gzip/],
  ['a cut header', niftiBytes().subarray(0, 200), /lacks a NIfTI header/],
  ['a huge claim', gzipSync(niftiBytes(shorts(42, 30000, 30000, 30000))), /cut short/],
  ['a negative size', niftiBytes(shorts(42, -2)), /its dimensions are/],
  ['a missing time frame', niftiBytes(shorts(40, 4, 2, 3, 2, 3)), /cut short/],
  ['complex values', niftiBytes(shorts(70, 32)), /data type 32/],
  ['an empty sform', niftiBytes(shorts(254, 1)), /affine gives no position/],
  ['shear', niftiBytes(shorts(254, 1), SFORM, [284, packed([1])]), /sheared/],
])('%s is refused', async (_, bytes, cause) => expect(await refusal(file(bytes))).toMatch(cause))

for (const [name, shape, originMm, sum] of [
  ['nifti/anatomical.nii', [33, 41, 25], [-32, 40, -16], 284166082],
  ['nifti/reoriented_anat_moved.nii', [21, 26, 22], [35.2979, 47.9776, -27.5994], 32739769.4],
  ['nifti/standard.nii.gz', [4, 5, 7], [0, 0, 0], 7650],
  ['petct-sarcoma/nifti/PET_image.nii.gz', [41, 43, 59], [-21.09375, -86.71875, -881.3], 69688.7457],
]) {
  sharedTest(`${name} reads as in nibabel`, async () => {
    const description = await described(sharedPath('public', name))
    expect(description).toMatchObject({ shape, originMm: near(originMm), warnings: [] })
    expect(description.sum / sum).toBeCloseTo(1, 7)
  })
}

for (const [name, frames, sum] of [
  ['functional.nii', 20, 77913290.4],
  ['example4d.nii.gz', 2, 101985356],
  ['example_nifti2.nii.gz', 2, 6926802],
]) {
  sharedTest(`${name} gives each of its frames, and the user chooses`, async () => {
    const path = sharedPath('public', 'nifti', name)
    expect(await refusal(path)).toContain(`holds ${frames} data sets`)
    let total = 0
    for (let frame = 1; frame <= frames; frame++) total += (await described(`${path}#${frame}`)).sum
    expect(total / sum).toBeCloseTo(1, 6)
  })
}
