import { EXAMPLE_PLUGIN, succeeds } from '../support/cli'
import { scratchFolders } from '../support/shared-data'
import { button, drop, fill, metrics, openWindow, runStates, soon, windowTest } from '../support/window'

const scratch = scratchFolders()

windowTest('a method from --plugin is offered and compared beside ours', async () => {
  const scan = scratch()
  await succeeds('simulate', '--phantom', 'torso', '--planes', 1, '--counts', 1e6, '-o', scan)
  const { page } = await openWindow(scratch(), {}, ['--plugin', EXAMPLE_PLUGIN])
  await drop(page, scan)
  await page.getByText('ready to reconstruct').waitFor()
  await button(page, 'New run').click()
  await page.getByText('Transmission steps with momentum').click()
  await fill(page, { 'Total from': 'activity.nii.gz' })
  await button(page, 'Queue 2 runs').click()
  await soon(() => runStates(page)).toEqual(['done', 'done'])
  await soon(async () => (await metrics(page)).MLTR?.['Activity NRMSE']).toBeLessThan(0.3)
})
