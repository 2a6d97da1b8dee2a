import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { succeeds } from '../support/cli'
import { scratchFolders, sharedPath } from '../support/shared-data'
import {
  button,
  cell,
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
  sharedWindowTest,
  soon,
  windowTest,
} from '../support/window'

const scratch = scratchFolders()

windowTest('a sample becomes a comparison', async () => {
  const { page } = await openWindow(scratch())
  await page.getByRole('button', { name: /^NEMA/ }).click()
  // Three methods run on 24 planes until they are steady.
  await expect.poll(() => runStates(page), { timeout: 200_000 }).toEqual(['done', 'done', 'done'])
  await soon(async () => (await metrics(page)).MLAAS?.['Activity NRMSE']).toBeLessThan(0.25)
  await soon(() => page.locator('figure svg path').count()).toBeGreaterThan(12)

  await page.keyboard.press('2')
  const map = await pixelsOf(cell(page, 'MLAAS: Attenuation map, axial'))
  expect(map.brightness(0.02, 0.02)).toBeLessThan(30)
  expect(map.brightness(0.5, 0.3)).toBeGreaterThan(250)
  // LORs beside the body have no counts: they are blue where the truth's zero is black.
  const [ours, truth] = await Promise.all(
    ['MLAAS', 'Truth'].map((name) => pixelsOf(cell(page, `${name}: Attenuation sinogram`))),
  )
  expect(truth.at(0.93, 0.45)).toEqual([0, 0, 0])
  expect(ours.at(0.93, 0.45)[2]).toBeGreaterThan(ours.at(0.93, 0.45)[0] + 30)
  await page.mouse.move(...(await placeIn(cell(page, 'Truth: Attenuation sinogram'), 0.93, 0.45)))
  await soon(() => cell(page, 'MLAAS: Attenuation sinogram').textContent()).toContain('undetermined')

  await page.getByRole('slider', { name: 'Iterate' }).fill('0')
  await soon(() => page.locator('header', { hasText: 'MLAAS' }).last().textContent()).toContain('Iteration 1,')
})

sharedWindowTest("STIR's ring2d is dropped and reconstructed", async () => {
  const { page } = await openWindow(scratch())
  await drop(page, sharedPath('stir', 'ring2d'))
  await page.getByText('prompts.hs is ready to reconstruct').waitFor()
  expect(await page.getByRole('region', { name: 'Details' }).textContent()).toContain('4 x 96 x 96 x 13')
  const preview = page.getByRole('region', { name: 'Preview' })
  await soon(async () => (await pixelsOf(preview)).brightness(0.5, 0.5)).toBeGreaterThan(100)
  await page.getByRole('slider', { name: 'TOF bin' }).fill('0')
  await soon(async () => (await pixelsOf(preview)).brightness(0.5, 0.5)).toBeLessThan(20)

  await queueRuns(page, ['mlaas'], { Solver: 'em', Iterations: 50, 'Total from': 'activity.hv' })
  await soon(() => runStates(page)).toEqual(['done'])
  // STIR's own result lies in the folder too, and is the reference while it is shown.
  await runCard(page, 'osem.hv').getByRole('checkbox').uncheck()
  await soon(async () => (await metrics(page)).MLAAS?.['Activity NRMSE']).toBeCloseTo(0.087, 2)
})

sharedWindowTest('a real PET and CT are dropped, simulated, and compared in three methods', async () => {
  const { page } = await openWindow(scratch())
  await drop(page, sharedPath('public', 'petct-thorax'))
  await page.getByText('ready to simulate').waitFor()
  await button(page, 'Simulate…').click()
  await fill(page, { Planes: 4 })
  await button(page, 'Simulate').click()
  await page.getByText('frame-of-reference').waitFor()
  await queueRuns(page, ['mlaas', 'mlaa', 'osem'], {
    Solver: 'em',
    Iterations: 25,
    Subsets: 4,
    'Total from': 'Simulated scan: true activity',
  })
  await soon(() => runStates(page)).toEqual(['done', 'done', 'done'])
  await soon(async () => Object.values(await metrics(page)).map((row) => row.Iterations)).toEqual([25, 25, 25])
  const table = await metrics(page)
  for (const [name, limit] of Object.entries({ MLAAS: 0.05, OSEM: 0.05, MLAA: 0.3 }))
    expect(table[name]['Activity NRMSE']).toBeLessThan(limit)
})

windowTest('a broken file gets its cause, and its name stays text', async () => {
  const { page } = await openWindow(scratch())
  const path = join(scratch(), '<img src=x>.npy')
  writeFileSync(path, '\x93NUMPY\x01\x00', 'latin1')
  await drop(page, path)
  expect(await page.getByRole('alert').textContent()).toContain(
    '<img src=x>.npy has a damaged or incomplete NumPy header',
  )
  expect(await page.locator('img[src=x]').count()).toBe(0)
  await page.getByText('Projects save themselves').waitFor()
})

windowTest('runs are paused and cancelled, and go on after the app is killed', async () => {
  const [projects, scan] = [scratch(), scratch()]
  await succeeds('simulate', '--phantom', 'nema', '--scanner', 'paper-64', '-o', scan)
  const { page, server } = await openWindow(projects)
  await drop(page, scan)
  await button(page, 'Reconstruct…').click()
  await fill(page, { Iterations: 'many' })
  await page.keyboard.press('Enter')
  await page.getByText('Iterations must be a number, not "many".').waitFor()
  await page.keyboard.press('Escape')

  await queueRuns(page, ['mlaas'], { Solver: 'em', Iterations: 30 })
  await queueRuns(page, ['mlacf', 'mlaa'], { Iterations: 5e6 })
  await soon(() => runStates(page)).toEqual(['done', 'running', 'queued'])
  await button(runCard(page, 'MLACF'), 'Cancel').click()
  const iteration = async (on) =>
    Number(/MLAA ([\d,]+) \//.exec(await runCard(on, 'MLAA').textContent())?.[1].replaceAll(',', ''))
  await soon(() => iteration(page)).toBeGreaterThan(100)
  await button(runCard(page, 'MLAA'), 'Pause').click()
  await soon(() => runStates(page)).toEqual(['done', 'cancelled', 'paused'])
  const paused = Number(/Paused, ([\d,]+)/.exec(await runCard(page, 'MLAA').textContent())[1].replaceAll(',', ''))
  await button(runCard(page, 'MLAA'), 'Continue').click()
  await soon(() => iteration(page)).toBeGreaterThan(paused)
  const value = await readout(page, 'MLAAS: Activity, axial')

  server.child.kill('SIGKILL')
  await page.getByText('does not answer').first().waitFor()
  const { page: again } = await openWindow(projects)
  await again.getByRole('button', { name: /3 runs/ }).click()
  await soon(() => runStates(again)).toEqual(['done', 'cancelled', 'running'])
  await runCard(again, 'MLAA')
    .getByText(/MLAA \d/)
    .waitFor()
  expect(await iteration(again)).toBeGreaterThanOrEqual(paused)
  await button(again, 'Compare').click()
  expect(await readout(again, 'MLAAS: Activity, axial')).toBe(value)

  await button(runCard(again, 'MLAA'), 'Cancel').click()
  await button(runCard(again, 'MLAAS'), 'More iterations').click()
  await fill(again, { 'More iterations': 12 })
  await again.keyboard.press('Enter')
  await runCard(again, 'MLAAS').getByText('42 iterations in').waitFor()
})

windowTest('em leaves the settings of fast behind, and a region gives the scale whatever ran before', async () => {
  const scan = scratch()
  await succeeds('simulate', '--phantom', 'nema', '--scanner', 'paper-64', '-o', scan)
  const { page } = await openWindow(scratch())
  await drop(page, scan)
  await button(page, 'Reconstruct…').click()
  await fill(page, { Prior: 'tv', 'Resolution (mm)': 4, Solver: 'em', Iterations: 2, 'Total activity': 1, Threads: 1 })
  expect(await page.getByLabel('Prior', { exact: true }).count()).toBe(0)
  await page.getByRole('button', { name: /^Queue/ }).click()
  await soon(() => runStates(page)).toEqual(['done'])

  await page.keyboard.press('r')
  await drag(page, cell(page, 'Truth: Activity, axial'), [0.2, 0.6], [0.25, 0.6])
  await button(page, 'As scale…').click()
  await page.getByRole('button', { name: /^Queue/ }).click()
  await page.getByText('Give the Scale mu of the region').waitFor()
  await fill(page, { 'Scale mu (1/cm)': 0.096, Iterations: 8 })
  await page.getByRole('button', { name: /^Queue/ }).click()
  await soon(() => runStates(page)).toEqual(['done', 'done'])
  await soon(async () => Object.values(await metrics(page)).at(-1)['± (%)']).toBeGreaterThan(0)
})
