import { ipcRenderer } from 'electron'
import type { CHANNELS } from './channels'

// Repeated, because an import that two preloads share becomes a file that the sandbox cannot load.
const CHANNEL: typeof CHANNELS.gpu = 'mlaas:gpu'

declare const window: { postMessage(message: string, origin: string, ports: unknown[]): void }

// A port cannot cross the context bridge, but it can be posted to the page.
ipcRenderer.on(CHANNEL, ({ ports }) => window.postMessage(CHANNEL, '*', ports))
