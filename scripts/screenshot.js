// Makes the README's picture from the torso sample.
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
  await page.getByRole('button', { name: /^Torso/ }).click()
  await page.locator('[data-run-state=done]').nth(2).waitFor({ timeout: 120_000 })
  await page.mouse.move(0, 0)
  await page.waitForTimeout(500)
  await page.screenshot({ path: 'docs/workstation.png' })
} finally {
  await browser.close()
  server.kill()
  await once(server, 'exit')
  rmSync(projects, { recursive: true })
}
