import type { Shell } from '../src-shared/settings/command-line'

/** The shell that commands are written for on this machine. */
export const SHELL: Shell = process.platform === 'win32' ? 'powershell' : 'posix'
