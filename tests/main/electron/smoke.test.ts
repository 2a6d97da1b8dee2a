import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { _electron } from 'playwright-core'
import { expect, onTestFinished, test } from 'vitest'
import { hasDisplay } from '../../../src-main/cli/launch'
import { scratchFolders } from '../../support/shared-data'

const ROOT = resolve(import.meta.dirname, '../../..')
const scratch = scratchFolders()
const packaged = process.env.MLAAS_PACKAGED_APP

/** Read from the package's files: loading the package would start a download. */
function installedBinary() {
  const pathFile = join(ROOT, 'node_modules/electron/path.txt')
  return existsSync(pathFile) ? join(ROOT, 'node_modules/electron/dist', readFileSync(pathFile, 'utf8')) : ''
}

test('the desktop app runs a sample', async ({ skip }) => {
  const executablePath = packaged ? resolve(packaged) : installedBinary()
  const obstacle = !existsSync(executablePath) ? "Electron's binary is absent" : !hasDisplay() && 'there is no display'
  if (obstacle && process.env.MLAAS_REQUIRE_ELECTRON) throw new Error(obstacle)
  if (obstacle) skip(obstacle)

  const app = await _electron.launch({
    executablePath,
    // Its own user data, so that an open workstation does not hold the single-instance lock.
    args: [`--user-data-dir=${scratch()}`, ...(packaged ? [] : [ROOT])],
    env: { ...process.env, MLAAS_PROJECTS: scratch() },
  })
  onTestFinished(() => app.close())
  const page = await app.firstWindow()
  await page.getByRole('button', { name: /^Synthetic slice/ }).click()
  await page.locator('[data-run-state="done"]').first().waitFor({ timeout: 90_000 })

  expect(page.url()).toMatch(/^mlaas:\/\/workstation\//)
  expect(await page.evaluate(() => [Object.keys(globalThis.desktop).sort(), typeof globalThis.require])).toEqual([
    ['chooseAndOpen', 'choosePlugin', 'onCommand', 'openDropped'],
    'undefined',
  ])
})
