// The installed Chromium, for the tests of the window and for the README's screenshot.
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { chromium } from 'playwright-core'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome']
const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)))

export const CHROMIUM = process.env.MLAAS_CHROMIUM ?? onPath.find(existsSync)

export function launchChromium() {
  const quiet = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic']
  return chromium.launch({
    executablePath: CHROMIUM,
    args: [...quiet, '--enable-unsafe-swiftshader', '--enable-unsafe-webgpu'],
  })
}
