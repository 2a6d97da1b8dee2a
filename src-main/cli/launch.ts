import { spawn } from 'node:child_process'
import { serve } from './commands/serve'
import { NoDesktop, runElectron } from './launch-electron'
import { ProgressDisplay } from './terminal'

export function hasDisplay(platform = process.platform, env = process.env): boolean {
  if (platform === 'darwin' || platform === 'win32') return !env.SSH_CONNECTION
  return Boolean(env.DISPLAY || env.WAYLAND_DISPLAY)
}

function openBrowser(address: string): void {
  const openers: Partial<Record<NodeJS.Platform, string[]>> = { darwin: ['open'], win32: ['cmd', '/c', 'start', ''] }
  const [command, ...parameters] = openers[process.platform] ?? ['xdg-open']
  // Detached, so that Ctrl-C spares the browser. If there is none, the printed address remains.
  spawn(command, [...parameters, address], { stdio: 'ignore', detached: true, windowsHide: true })
    .on('error', () => {})
    .unref()
}

/** `mlaas` with no command: the desktop app, or else the same window in a browser. */
export async function launch(): Promise<void> {
  try {
    if (!hasDisplay()) throw new NoDesktop('there is no display')
    process.exitCode = await runElectron()
  } catch (error) {
    if (!(error instanceof NoDesktop)) throw error
    new ProgressDisplay().note(`The desktop app cannot open: ${error.message}. Serving its window instead.`)
    const address = await serve([])
    if (hasDisplay()) openBrowser(address)
  }
}
