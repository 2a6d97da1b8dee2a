import { expect } from 'vitest'
import { listPath } from '../support/events'
import { scratchFolders } from '../support/shared-data'
import { button, drop, fill, openWindow, queueRuns, runStates, sharedWindowTest, soon } from '../support/window'

const scratch = scratchFolders()

sharedWindowTest(
  'a dropped list asks for what it lacks, takes a time from its plot, and is reconstructed',
  async () => {
    const { page } = await openWindow(scratch())
    await drop(page, listPath('gate/gate9.root'))
    const dialog = page.getByRole('dialog')
    await button(dialog, 'Bin').click()
    await dialog.getByText(/does not give the timing resolution/).waitFor()

    const plot = dialog.getByRole('figure', { name: 'Count rate' })
    const { x, y, width, height } = await plot.boundingBox()
    await page.mouse.move(x + 0.3 * width, y + height / 2)
    await page.mouse.down()
    await page.mouse.move(x + 0.7 * width, y + height / 2, { steps: 3 })
    await page.mouse.up()
    const seconds = async (label) => Number(await dialog.getByLabel(label, { exact: true }).inputValue())
    expect([await seconds('From (s)'), await seconds('To (s)')]).toEqual([
      expect.closeTo(0.47, 1),
      expect.closeTo(1.37, 1),
    ])

    await fill(page, { 'Timing resolution (ps)': 300, 'From (s)': 0, 'To (s)': 1, Span: 31, 'View mashing': 12 })
    await button(dialog, 'Bin').click()
    await page.getByText('gate9.root is ready to reconstruct').waitFor()
    await button(page, 'New run').click()
    expect(await dialog.getByRole('status').textContent()).toMatch(/gate9.root: delayeds.*gate9.root: efficiency/)
    await page.keyboard.press('Escape')
    await queueRuns(page, ['osem'], { Iterations: 1 })
    await soon(() => runStates(page)).toEqual(['done'])
  },
)
