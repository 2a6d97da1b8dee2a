import { createRequire } from 'node:module'
import { app, BrowserWindow, dialog, nativeTheme, screen } from 'electron'
import { CONFINED, HOME } from './security'

const { resolve } = createRequire(import.meta.url)
let loads = 0

export function createWindow(): BrowserWindow {
  // On a 1280 x 720 screen the task bar leaves less than that.
  const { width, height } = screen.getPrimaryDisplay().workAreaSize
  return new BrowserWindow({
    title: app.name,
    icon: resolve('#icon'),
    width: Math.min(1600, width),
    height: Math.min(1000, height),
    minWidth: Math.min(1280, width),
    minHeight: Math.min(720, height),
    backgroundColor: nativeTheme.shouldUseDarkColors ? '#141a26' : '#ffffff',
    webPreferences: { ...CONFINED, preload: resolve('#preload') },
  })
}

export function showPage(window: BrowserWindow, projectId?: string): Promise<void> {
  // A change of the fragment alone would not load the page again.
  return window.loadURL(projectId ? `${HOME}?load=${++loads}#project=${projectId}` : HOME)
}

/** Runs belong to the main process, so they outlive a page that dies. */
export function offerReloadAfterCrash(window: BrowserWindow): void {
  window.webContents.on('render-process-gone', async (_event, { reason }) => {
    if (reason === 'clean-exit') return
    const { response } = await dialog.showMessageBox(window, {
      type: 'error',
      message: `The window stopped (${reason}).`,
      detail: 'Your projects are saved, and runs go on.',
      buttons: ['Reload', 'Quit'],
    })
    if (response === 0) window.reload()
    else app.quit()
  })
}
