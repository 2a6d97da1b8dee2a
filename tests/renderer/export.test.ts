import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { open, save } from '../../src-main/library'
import { SUV_UNITS } from '../../src-shared/scan/dosing'
import { sumOf } from '../../src-shared/scan/volume'
import { succeeds } from '../support/cli'
import { changeHeaders } from '../support/exams'
import { scratchFolders } from '../support/shared-data'
import {
  button,
  downloaded,
  drop,
  fill,
  openWindow,
  queueRuns,
  runCard,
  runStates,
  soon,
  windowTest,
} from '../support/window'
import { simulateScan } from '../support/workstation'

const scratch = scratchFolders()

windowTest('a sinogram and a result are downloaded in other formats', async () => {
  const scan = scratch()
  await succeeds('simulate', '--phantom', 'synthetic', '--scanner', 'paper-64', '-o', scan)
  const { page } = await openWindow(scratch())
  async function exported(choices) {
    await fill(page, choices)
    const { path, name, bytes } = await downloaded(page, () => button(page.getByRole('dialog'), 'Export').click())
    const copy = join(scratch(), name)
    copyFileSync(path, copy)
    return { copy, name, bytes }
  }
  await drop(page, scan)
  await button(page, 'Export').click()
  const sinogram = await exported({ Format: 'NumPy' })
  expect(sinogram.name).toBe('prompts.zip')
  for (const name of ['prompts.npy', 'prompts.json']) expect(sinogram.bytes.includes(name)).toBe(true)

  await queueRuns(page, ['mlaas'], { Solver: 'em', Iterations: 2 })
  await soon(() => runStates(page)).toEqual(['done'])
  await button(runCard(page, 'MLAAS'), 'More actions').click()
  await page.getByRole('menuitem', { name: 'Export as…' }).click()
  const map = await exported({ Result: 'Attenuation map', Format: 'DICOM PET series' })
  expect(map.name).toBe('MLAAS-attenuation-map.zip')
  expect(JSON.parse((await succeeds('info', map.copy, '--json')).stdout)).toMatchObject({
    shape: [64, 64, 1],
    modality: 'PT',
  })
})

windowTest('an export starts in the units that the image or the run has, and converts to others', async () => {
  const scan = scratch()
  await simulateScan(scan)
  changeHeaders(scan, ['prompts'], (json) => {
    json.activityUnits = 'kBq/ml'
    json.acquisition = { weightKg: 50, doseMBq: 100, startS: 0, injectionS: 0, nuclide: 'F-18' }
  })
  const truth = await open(join(scan, 'truth/activity.nii.gz'))
  const dosing = { weightKg: 50, doseMBq: 100, uptakeS: 0, halfLifeS: 6586 }
  await save({ ...truth, units: 'SUV', dosing }, join(scan, 'pet.nii'))
  const { page } = await openWindow(scratch())
  const dialog = page.getByRole('dialog')
  async function exported(choices) {
    await fill(page, { Format: 'NIfTI', ...choices })
    const { path, name } = await downloaded(page, () => button(dialog, 'Export').click())
    await dialog.waitFor({ state: 'detached' })
    const copy = join(scratch(), name)
    copyFileSync(path, copy)
    const { units, values } = await open(copy)
    return { units, sum: sumOf(values) }
  }
  await drop(page, scan)
  await page.getByRole('button', { name: /^pet.nii/ }).click()
  await button(page, 'Export').click()
  expect(await exported()).toEqual({ units: SUV_UNITS, sum: sumOf(truth.values) })

  await button(page, 'New run').click()
  await dialog.getByText('Beds and units').click()
  await fill(page, { Solver: 'em', Iterations: 1, 'Total activity': 1000, 'Weight (kg)': 50 })
  await button(dialog, 'Queue 1 run').click()
  await soon(() => runStates(page)).toEqual(['done'])
  for (const [choices, units, sum] of [
    [{}, 'kBq/ml', 1000],
    [{ Units: SUV_UNITS }, SUV_UNITS, 500],
  ]) {
    await button(runCard(page, 'MLAAS'), 'More actions').click()
    await page.getByRole('menuitem', { name: 'Export as…' }).click()
    expect(await exported(choices)).toEqual({ units, sum: expect.closeTo(sum, 1) })
  }
})
