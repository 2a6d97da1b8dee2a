// Makes the README's picture from the realistic sample: MLAAS without a CT, against OSEM with the true map.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { launchChromium } from './chromium.js'

const projects = mkdtempSync(join(tmpdir(), 'mlaas-screenshot-'))
const server = spawn(process.execPath, ['bin/mlaas.js', 'serve', '--projects', projects])
const browser = await launchChromium()
try {
  const [address] = await once(server.stdout, 'data')
  const page = await browser.newPage({ viewport: { width: 1440, height: 860 }, colorScheme: 'dark' })
  await page.goto(String(address).trim())
  await page.getByRole('button', { name: /^Realistic/ }).click()
  await page.locator('[data-run-state=done]').nth(1).waitFor({ timeout: 600_000 })
  await page.getByRole('button', { name: 'Bias table' }).click()
  await page.getByLabel('Reference').selectOption({ label: 'against OSEM, true map' })
  await page.getByLabel('Tissues from').selectOption({ index: 0 })
  await page.mouse.move(0, 0)
  await page.waitForTimeout(500)
  await page.screenshot({ path: 'docs/workstation.png' })
} finally {
  await browser.close()
  server.kill()
  await once(server, 'exit')
  rmSync(projects, { recursive: true })
}
