import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import { PNG } from 'pngjs'
import { expect } from 'vitest'
import { centredGrid, positionOf, sumOf } from '../../src-shared/scan/volume'
import { writeNifti } from '../../src-worker/formats/nifti/write'
import { succeeds, valuesOf } from '../support/cli'
import { scratchFolders } from '../support/shared-data'
import {
  button,
  cell,
  downloaded,
  drag,
  drop,
  fill,
  metrics,
  openWindow,
  pixelsOf,
  placeIn,
  queueRuns,
  readout,
  runCard,
  runStates,
  soon,
  windowTest,
} from '../support/window'

const scratch = scratchFolders()

/** A cylinder of activity 1, with a block of 8 at the patient's left, front and head. The file runs right to left. */
async function lopsidedScan() {
  const [images, scan] = [scratch(), scratch()]
  const grid = {
    ...centredGrid([32, 32, 32], [8, 8, 8]),
    originMm: [124, -124, -124],
    axes: [
      [-1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ],
  }
  const volume = (valueAt) => ({
    grid,
    values: Float32Array.from({ length: 32 ** 3 }, (_, n) => {
      const [x, y, z] = positionOf(grid, [n % 32, (n >> 5) % 32, n >> 10])
      return Math.hypot(x, y) < 110 ? valueAt(x, y, z) : 0
    }),
  })
  await writeNifti(
    join(images, 'pet.nii'),
    volume((x, y, z) => (x > 24 && x < 80 && y < -16 && y > -72 && z > -16 && z < 96 ? 8 : 1)),
  )
  await writeNifti(
    join(images, 'mu.nii'),
    volume(() => 0.096),
  )
  await succeeds('simulate', '--activity', join(images, 'pet.nii'), '--mu', join(images, 'mu.nii'), '-o', scan)
  const opened = await openWindow(scratch())
  await drop(opened.page, scan)
  await queueRuns(opened.page, ['mlaas'], { Solver: 'em', Iterations: 30, 'Total from': 'activity.nii.gz' })
  await opened.page.getByText(/^Iteration 30,/).waitFor()
  return opened
}

windowTest('left is not swapped with right, and all cells are linked', async () => {
  const { page } = await lopsidedScan()
  async function expectHot(orientation, [x, y]) {
    for (const name of ['Truth', 'MLAAS']) {
      const { brightness } = await pixelsOf(cell(page, `${name}: Activity, ${orientation}`))
      for (const mirrored of [
        [1 - x, y],
        [x, 1 - y],
      ])
        expect(brightness(x, y)).toBeGreaterThan(3 * brightness(...mirrored))
    }
  }
  // From the feet, the patient's left is on the right and the front is at the top.
  await expectHot('axial', [0.7, 0.33])
  await page.mouse.click(...(await placeIn(cell(page, 'MLAAS: Attenuation map, axial'), 0.7, 0.33)))
  await page.mouse.move(0, 0)
  expect(await page.getByLabel('Position').textContent()).toMatch(/^\s*[45]\d, -[34]\d,/)
  expect(await readout(page, 'Truth: Activity, axial')).toBe(8)
  expect(Math.abs((await readout(page, 'MLAAS: Activity, axial')) - 8)).toBeLessThan(1)
  await page.keyboard.press('c')
  await expectHot('coronal', [0.7, 0.25])
  await page.keyboard.press('s')
  await expectHot('sagittal', [0.33, 0.25])

  await page.keyboard.press('a')
  const value = await readout(page, 'MLAAS: Activity, axial')
  await page.keyboard.press('d')
  expect(await readout(page, 'MLAAS: Activity, axial')).toBeCloseTo(value - 8, 2)
  await page.keyboard.press('d')
  await cell(page, 'Truth: Activity, axial').press('Shift+PageDown')
  expect(await readout(page, 'Truth: Activity, axial')).toBe(1)

  await page.keyboard.press('3')
  await button(page, 'MIP').click()
  async function sides() {
    const { width, data } = PNG.sync.read(await page.locator('.volume canvas').screenshot())
    const bright = [0, 0]
    for (let at = 0; at < data.length; at += 4)
      if (data[at] > 230 && data[at + 1] > 180) bright[Number((at / 4) % width > width / 2)]++
    return bright[1] - 3 * bright[0]
  }
  await soon(sides).toBeGreaterThan(500)
})

windowTest('measures and exports hold the numbers of the images', async () => {
  const { page } = await lopsidedScan()
  await button(runCard(page, 'MLAAS'), 'More actions').click()
  const volume = await downloaded(page, () => page.getByRole('menuitem', { name: 'Export activity.nii.gz' }).click())
  const file = join(scratch(), volume.name)
  copyFileSync(volume.path, file)
  expect(sumOf(await valuesOf(file)) / (await metrics(page)).MLAAS['Total activity']).toBeCloseTo(1, 2)

  await button(runCard(page, 'MLAAS'), 'More actions').click()
  await page.getByRole('menuitem', { name: 'Rename…' }).click()
  await fill(page, { Name: '=1+<b>' })
  await page.keyboard.press('Enter')
  await page.getByRole('rowheader', { name: '=1+<b>' }).waitFor()
  expect(String((await downloaded(page, () => button(page, 'Metrics as CSV').click())).bytes)).toContain(
    "\r\n'=1+<b>,30,",
  )
  const svg = String((await downloaded(page, () => button(page, 'Export Activity error as SVG').click())).bytes)
  expect(
    await page.evaluate(
      (text) => new DOMParser().parseFromString(text, 'text/xml').documentElement.textContent,
      svg.replace(/<style[^]*<\/style>| style="[^"]*"/g, ''),
    ),
  ).toContain('=1+<b>')

  await button(page, 'Compare').click()
  const figure = PNG.sync.read((await downloaded(page, () => page.keyboard.press('Control+e'))).bytes)
  const redAt = (x, y) =>
    figure.data[4 * (Math.round(2 * (52 + 280 * y)) * figure.width + Math.round(2 * (36 + 280 * x)))]
  expect(redAt(0.7, 0.33)).toBeGreaterThan(3 * redAt(0.3, 0.33))

  const truth = cell(page, 'Truth: Activity, axial')
  await page.keyboard.press('l')
  await drag(page, truth, [0.2, 0.33], [0.75, 0.33])
  const profile = String((await downloaded(page, () => button(page, 'CSV').click())).bytes)
    .split('\r\n')
    .filter((line) => line.startsWith('Truth'))
  expect([profile[0], profile.at(-1)].map((line) => Math.round(line.split(',')[2]))).toEqual([1, 8])
  await page.keyboard.press('r')
  await drag(page, truth, [0.7, 0.33], [0.75, 0.33])
  expect(
    (
      await page
        .getByRole('row', { name: /^Truth/ })
        .getByRole('cell')
        .allTextContents()
    ).slice(0, 3),
  ).toEqual(['8', '0', '8'])

  await button(page, 'As mask…').click()
  await page.getByRole('button', { name: /^Queue/ }).click()
  await soon(() => runStates(page)).toEqual(['done', 'done'])
  await button(runCard(page, 'MLAAS'), 'More actions').click()
  await page.getByRole('menuitem', { name: 'Copy as command line' }).click()
  await soon(() => page.evaluate(() => navigator.clipboard.readText())).toMatch(/^mlaas reconstruct .* --mask /)
  await page.reload()
  await soon(async () =>
    Number(
      await page
        .getByRole('row', { name: /^MLAAS/ })
        .getByRole('cell')
        .first()
        .textContent(),
    ),
  ).toBeCloseTo(8, 1)
})
