import { expect } from 'vitest'
import { succeeds } from '../support/cli'
import { listPath } from '../support/events'
import { scratchFolders } from '../support/shared-data'
import {
  button,
  cell,
  downloaded,
  drag,
  drop,
  fill,
  openWindow,
  queueRuns,
  readout,
  runCard,
  runStates,
  sharedWindowTest,
  soon,
  tableOf,
  windowTest,
} from '../support/window'

const scratch = scratchFolders()

windowTest('dropped frames are one item, whose run has frames, curves and Ki', async () => {
  const scan = scratch()
  await succeeds(
    'simulate',
    '--phantom',
    'torso',
    '--planes',
    3,
    '--frames',
    '60,540,3x600',
    '--counts',
    3e7,
    '-o',
    scan,
  )
  const { page } = await openWindow(scratch())
  await drop(page, scan)
  await page.getByText('Series of 5 frames is ready to reconstruct').waitFor()
  await queueRuns(page, ['mlaas'], { Motion: 'none' })
  await soon(() => runStates(page)).toEqual(['done'])
  await page.getByLabel('Frame', { exact: true }).fill('4')
  const [truth, own] = ['Truth', 'MLAAS'].map((name) => `${name}, frame 5: Activity, axial`)
  await soon(async () => (await readout(page, own)) / (await readout(page, truth))).toBeCloseTo(1, 0.5)
  await button(page, 'Play').click()
  await cell(page, 'MLAAS, frame 1: Activity, axial').waitFor()

  await button(page, 'Measure').click()
  // The simulation's image of Ki came with it, and is no activity to compare with.
  expect(await page.getByLabel('Reference').textContent()).toMatch(/^against Truth(?!.*ki\.nii)/)
  await page.getByLabel('Input', { exact: true }).selectOption('regions 1')
  await soon(async () => (await tableOf(page, 'Kinetics'))['regions 3']?.['Patlak Ki (1/min)'] / 0.04).toBeCloseTo(
    1,
    0.7,
  )
  const csv = await downloaded(page, () => button(page, 'Time-activity curves as CSV').click())
  expect(String(csv.bytes)).toMatch(/^regions 3,MLAAS,5,1800,600,\d/m)
  const fits = await downloaded(page, () => button(page, 'Kinetics as CSV').click())
  const iterations = parseInt(await runCard(page, 'MLAAS').locator('.figures').textContent())
  for (const { bytes } of [csv, fits]) {
    expect(String(bytes)).toMatch(/,Doubt,Settings,(Frames in,)?Iteration\b/)
    expect(String(bytes)).toMatch(new RegExp(`^regions 3,MLAAS,.*,"?MLAAS.*,${iterations}(,|\r)`, 'm'))
  }
  await button(page, 'Patlak Ki').click()
  await button(page, 'Compare').click()
  await cell(page, 'MLAAS, Patlak Ki: Activity, axial').waitFor()
})

sharedWindowTest('a list outlasts Escape and Bin, and its frames are drawn on its plot', async () => {
  const { page } = await openWindow(scratch())
  await drop(page, listPath('gate/gate9.root'))
  const dialog = page.getByRole('dialog')
  await dialog.waitFor()
  await page.keyboard.press('Escape')
  await button(page, 'Bin…').click()
  await button(dialog, 'A series').click()
  await fill(page, { Frames: '0.5', 'Timing resolution (ps)': 300, Span: 31, 'View mashing': 12 })
  await drag(page, dialog.getByRole('figure', { name: 'Count rate' }), [0.5, 0.5], [1.4, 0.5])
  expect(await dialog.getByLabel('Frames', { exact: true }).inputValue()).toMatch(/^0\.5,0x0\.\d+,0\.\d+$/)
  await button(dialog, 'Bin').click()
  await page.getByText('series of 2 frames').waitFor()
  await button(page, 'Bin…').waitFor()
})
