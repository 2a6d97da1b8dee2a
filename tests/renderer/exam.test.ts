import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { simulateExam } from '../support/exams'
import { scratchFolders } from '../support/shared-data'
import {
  button,
  cell,
  drop,
  openWindow,
  queueRuns,
  readout,
  runStates,
  soon,
  tableOf,
  windowTest,
} from '../support/window'

const scratch = scratchFolders()

windowTest('dropped beds are one item, and its run is shown in SUV or Bq/ml', async () => {
  const exam = scratch()
  await simulateExam(exam)
  // As a patient's, which has a map and no true activity.
  rmSync(join(exam, 'truth/activity.nii.gz'))
  const { page } = await openWindow(scratch())
  await drop(page, exam)
  await page.getByText('Exam of 3 beds is ready to reconstruct').waitFor()

  // The form is drawn anew while the weight is still being typed, as at any news of the project.
  await button(page, 'New run').click()
  const weight = page.getByLabel('Weight (kg)')
  await weight.fill('14')
  await page.locator('dialog [value=osem]').dispatchEvent('click')
  await button(page, 'Queue 2 runs').waitFor()
  expect(await weight.inputValue()).toBe('14')
  await button(page.getByRole('dialog'), 'Cancel').click()

  await queueRuns(page, ['osem'], { Iterations: 3, 'Weight (kg)': 140 })
  await soon(() => runStates(page)).toEqual(['done'])
  const name = 'OSEM: Activity, coronal'
  await cell(page, name).waitFor()
  await soon(() => button(page, 'SUV').getAttribute('aria-pressed')).toBe('true')
  await soon(() => readout(page, name)).toBeGreaterThan(0)
  const suv = await readout(page, name)
  await button(page, 'SUV').click()
  await soon(async () => (await readout(page, name)) / suv / (2445.2 / 2)).toBeCloseTo(1, 1)

  await button(page, 'Measure').click()
  await button(page, 'Attenuation map').click()
  expect(Object.keys((await tableOf(page, 'Bias')).Body)).toContain('OSEM (%)')
  const chosen = (label) => page.getByLabel(label).locator('option:checked').textContent()
  expect([await chosen('Reference'), await chosen('Tissues from')]).toEqual([
    'against Truth',
    expect.stringContaining('attenuation-map.nii.gz'),
  ])
})
