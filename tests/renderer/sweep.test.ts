import { join } from 'node:path'
import { expect } from 'vitest'
import { PLAN, planned, summaryIn } from '../main/sweep/plans'
import { succeeds } from '../support/cli'
import { scratchFolders } from '../support/shared-data'
import { button, downloaded, drop, openWindow, windowTest } from '../support/window'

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
