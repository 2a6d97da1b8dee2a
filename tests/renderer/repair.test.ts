import { expect } from 'vitest'
import { succeeds } from '../support/cli'
import { scratchFolders } from '../support/shared-data'
import { button, cell, drop, metrics, openWindow, runCard, runStates, soon, windowTest } from '../support/window'

const scratch = scratchFolders()

windowTest(
  'a map that is dropped with a scan becomes three columns in one step, and shows where it disagrees',
  async () => {
    const scan = scratch()
    await succeeds('simulate', '--phantom', 'torso', '--planes', 3, '--counts', 2e6, '--ct-shift-y', 12, '-o', scan)
    const { page } = await openWindow(scratch())
    await drop(page, scan)
    await page.getByText('prompts.npy is ready to reconstruct').waitFor()
    await button(page, 'Repair this map').last().click()
    await soon(() => runStates(page)).toEqual(['done', 'done', 'done'])
    const [given, repaired] = ['OSEM, map as given', 'MLAAS, map repaired']
    await soon(() => runCard(page, repaired).textContent()).toMatch(
      /Repaired: the patient has moved 1\d mm to the front/,
    )
    expect(await runCard(page, given).textContent()).toContain('does not fit the counts')
    await soon(async () => {
      const { [given]: wrong, [repaired]: right } = await metrics(page)
      return right?.['Activity NRMSE'] / wrong?.['Activity NRMSE']
    }).toBeLessThan(0.7)

    await button(page, 'Show where the map disagrees').click()
    await soon(() => cell(page, `${repaired}: Attenuation map, coronal`).count()).toBe(1)
    expect(await button(page, 'Difference').getAttribute('aria-pressed')).toBe('true')
  },
)
