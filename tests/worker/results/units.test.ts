// An image's units and its place, on their way from one file to another.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { centredGrid, positionOf } from '../../../src-shared/scan/volume'
import { writeWithUnits } from '../../../src-worker/formats/nifti/sidecar'
import { openImage } from '../../../src-worker/formats/open'
import { convertInto } from '../../../src-worker/results/export/convert'
import { scratchFolders } from '../../support/shared-data'

const scratch = scratchFolders()
const grid = centredGrid([40, 32, 24], [6, 6, 6])
const DOSING = { nuclide: 'F-18', halfLifeS: 6586.2, doseMBq: 200, uptakeS: 6586.2, weightKg: 50 }
/** Three boxes. */
const values = Float32Array.from({ length: 40 * 32 * 24 }, (_, n) => {
  const index = [n % 40, Math.floor(n / 40) % 32, Math.floor(n / 1280)]
  const isIn = (from, to) => index.every((at, axis) => at >= from[axis] && at < to[axis])
  return 2000 * (isIn([6, 7, 5], [34, 25, 19]) + isIn([9, 9, 7], [16, 15, 12]) - isIn([24, 14, 11], [31, 22, 17]))
})

async function saved(units) {
  const path = join(scratch(), 'in.nii')
  await writeWithUnits(path, { grid, values }, units)
  return path
}

async function converted(path, options, warn) {
  const [folder, name] = [scratch(), options.format === 'dicom' ? '' : 'out.nii']
  await convertInto(folder, path, { format: 'nifti', name, ...options }, { warn })
  return openImage(join(folder, name))
}
const mostOf = async (image) => (await image.read()).values.reduce((a, b) => Math.max(a, b))

test('known units are converted, there and back, and unknown ones only named', async () => {
  const path = await saved({ units: 'Bq/ml', dosing: DOSING })
  const suv = await converted(path, { units: 'SUV' })
  expect(await mostOf(suv)).toBeCloseTo(2, 5)
  expect(await mostOf(await converted(suv.path, { units: 'kBq/ml' }))).toBeCloseTo(4, 5)
  expect(await mostOf(await converted(await saved({}), { units: 'SUV' }))).toBe(4000)
  const bare = await saved({ units: 'Bq/ml' })
  await expect(converted(bare, { units: 'SUV' })).rejects.toThrow(/lacks the weight, the dose or the uptake time/)
  expect(await mostOf(await converted(bare, { units: 'SUV', weight: 50, dose: 100 }))).toBeCloseTo(2, 5)
})

test('a doubt stays with the values, also in DICOM', async () => {
  const warnings = []
  const path = await saved({ units: 'Bq/ml', dosing: { ...DOSING, doubt: 'stopped early' } })
  const series = await converted(path, { format: 'dicom' }, (warning) => warnings.push(warning))
  expect(warnings.join()).toContain('doubtful: stopped early')
  expect(series.dosing).toMatchObject({ weightKg: 50, doseMBq: 200, uptakeS: expect.closeTo(6586.2, 2) })
  expect(readFileSync(series.files[0], 'latin1')).toContain('DOUBTFUL')
})

test.each([
  ['{', /not JSON/],
  ['{"Units": "Bq/mL", "PatientWeight": -3}', /"PatientWeight" is wrong/],
  ['{"Units": "SUV"}', /the image itself says Bq\/ml/],
])('the sidecar %s costs a warning', async (text, warning) => {
  const path = await saved({ units: 'Bq/ml' })
  writeFileSync(path.replace(/nii$/, 'json'), text)
  const { units, dosing, warnings } = await openImage(path)
  expect([units, dosing, warnings]).toEqual(['Bq/ml', undefined, [expect.stringMatching(warning)]])
})

test('an image that was moved by hand is fitted back to within a mm', async () => {
  const path = await saved({})
  const moved = await converted(path, { placing: { move: '25,-14,9', turn: '0,3,-7' } })
  const back = await converted(moved.path, { placing: { fitTo: path } })
  const offMm = (image) =>
    Math.hypot(...positionOf(image.grid, [6, 7, 5]).map((mm, axis) => mm - positionOf(grid, [6, 7, 5])[axis]))
  expect(offMm(moved)).toBeGreaterThan(15)
  expect(offMm(back)).toBeLessThan(1)
  expect((await back.read()).values).toEqual(values)
})
