import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { succeeds } from '../support/cli'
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
