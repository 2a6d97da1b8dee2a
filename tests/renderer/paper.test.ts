import { expect } from 'vitest'
import { scratchFolders } from '../support/shared-data'
import { button, downloaded, openWindow, windowTest } from '../support/window'

const scratch = scratchFolders()

windowTest('the paper is started, stopped and continued in the window, and its report is saved', async () => {
  const { page } = await openWindow(scratch())
  await button(page, 'Reproduce the paper').click()
  const dialog = page.getByRole('dialog')
  await dialog.getByLabel('Experiments').selectOption('convergence')
  await button(dialog, 'Full').click()
  expect(await button(dialog, 'Save report').isDisabled()).toBe(true)
  for (const action of ['Start', 'Continue']) {
    await button(dialog, action).click()
    await dialog.getByText(/MLAAS [1-9][\d,]* \/ 50,000/).waitFor()
    await button(dialog, 'Stop').click()
  }
  await button(dialog, 'Continue').waitFor()

  await button(dialog, 'Quick').click()
  await button(dialog, 'Start').click()
  await button(dialog, 'Rewrite report').waitFor()
  const { name, bytes } = await downloaded(page, () => button(dialog, 'Save report').click())
  expect(name).toBe('mlaas-paper-quick.html')
  expect(String(bytes)).toContain('<polyline')
})
