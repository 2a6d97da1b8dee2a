import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { makePatients } from '../main/sweep/patients'
import { PLAN, planned, summaryIn } from '../main/sweep/plans'
import { succeeds } from '../support/cli'
import { scratchFolders } from '../support/shared-data'
import { button, downloaded, drop, fill, openWindow, tableOf, windowTest } from '../support/window'

const scratch = scratchFolders()

windowTest('the workstation shows a dropped sweep', async () => {
  const settings = { ...PLAN.settings, mu: '@truth' }
  const { out, command } = planned(scratch(), { name: 'Study', methods: ['mlaas', 'osem'], settings })
  const [{ page }] = await Promise.all([openWindow(scratch()), succeeds(...command)])
  const dialog = page.getByRole('dialog', { name: 'Sweep: Study' })
  const { bias } = summaryIn(out).plots[0].curves[1].points[0]
  for (const path of [out, join(out, 'sweep.json')]) {
    await drop(page, path)
    await dialog.getByRole('img').getByText('OSEM').waitFor()
    const picture = await downloaded(page, () => dialog.getByRole('button', { name: /as SVG$/ }).click())
    expect(String(picture.bytes)).toContain('Noise (%)')
    const table = await downloaded(page, () => button(dialog, 'Figures as CSV').click())
    expect(String(table.bytes)).toContain(`OSEM,iterations,2,2,${100 * bias},`)
    await button(dialog, 'Close').click()
  }
})

windowTest('a cohort goes from a drop to its table and plots, over a stop and a damaged patient', async () => {
  const projects = scratch()
  const [{ cohort }, { page }] = await Promise.all([makePatients(scratch()), openWindow(projects)])
  await button(page, 'Run a cohort').click()
  await drop(page, cohort)
  const exams = page.getByRole('table', { name: 'Exams' })
  await exams.getByRole('row', { name: /^ann 1 60 kg, 200 MBq ct.nii.gz water.nii.gz/ }).waitFor()
  await exams.getByText(/cut short/).waitFor()
  await button(page, 'Leave out =bob').click()
  await page.getByText('Settings for all exams').click()
  await fill(page, { 'Dose (MBq)': 150, Iterations: 3, Calibration: 1000 })
  await exams.getByRole('row', { name: /^ann 1 60 kg, 150 MBq for all/ }).waitFor()
  await page.getByText(/^\s*Settings for all exams \(Iterations, .*Dose/).waitFor()
  await button(page, 'Start').click()
  await button(page, 'Stop').click()
  await page.getByText('Stopped.').waitFor()

  await page.reload()
  await button(page, 'Run a cohort').click()
  await page.getByRole('button', { name: /^Cohort . of 6 cases/ }).click()
  await button(page, 'Continue').click()
  await page.getByText('Done. 4 of 6 cases reconstructed, 2 failed.').waitFor()
  const table = page.getByRole('table', { name: 'Cohort' })
  await table.getByRole('row', { name: /^cut MLAAS failed .*cut short/ }).waitFor()
  await table.getByRole('row', { name: /^dan OSEM doubtful water/ }).waitFor()
  const csv = String((await downloaded(page, () => button(page, 'Table as CSV').click())).bytes)
  const [own, theirs] = ['MLAAS', 'OSEM'].map((method) => Number(csv.split(`ann,${method},water,`)[1].split(',')[1]))
  expect(csv).toMatch(/^cut,OSEM,,failed,[^]*^dan,OSEM,water,doubtful,/m)

  await page.getByText('Bland-Altman', { exact: true }).click()
  await page.getByRole('img').getByText('MLAAS against OSEM').waitFor()
  const { MLAAS } = await tableOf(page, 'Agreement')
  expect(MLAAS['Bias (%)']).toBeCloseTo((200 * (own - theirs)) / (own + theirs), 1)

  for (const title of ['Cohort', 'Delete Cohort?'])
    await button(page.getByRole('dialog', { name: title }), 'Delete').click()
  await page.getByRole('dialog').waitFor({ state: 'detached' })
  expect(readdirSync(join(projects, 'Sweeps'))).toEqual([])
})
