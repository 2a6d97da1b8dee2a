// Rules for the whole application, so that they hold for every window it opens.
import { app, protocol, type Session, type WebPreferences } from 'electron'

export const SCHEME = 'mlaas'
export const HOME = `${SCHEME}://workstation/`

export const CONFINED: WebPreferences = {
  contextIsolation: true,
  sandbox: true,
  nodeIntegration: false,
  webviewTag: false,
  spellcheck: false,
}

const ALLOWED_PERMISSION = 'clipboard-sanitized-write'

/** By prefix: Node gives every URL of a private scheme the origin "null". */
export function isOwn(url: string): boolean {
  return url.startsWith(HOME)
}

/** Must run before the application is ready. */
export function confineApplication(): void {
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges: { standard: true, secure: true, supportFetchAPI: true, stream: true } },
  ])
  // Chromium's own requests, such as for dictionaries, do not pass through webRequest.
  app.commandLine.appendSwitch('host-resolver-rules', 'MAP * ~NOTFOUND')
  app.commandLine.appendSwitch('no-proxy-server')
  app.on('web-contents-created', (_event, contents) => {
    contents.setWindowOpenHandler(() => ({ action: 'deny' }))
    contents.on('will-frame-navigate', (event) => {
      if (!isOwn(event.url)) event.preventDefault()
    })
  })
}

export function confineSession(session: Session): void {
  session.setPermissionCheckHandler((_contents, permission) => permission === ALLOWED_PERMISSION)
  session.setPermissionRequestHandler((_contents, permission, answer) => answer(permission === ALLOWED_PERMISSION))
  session.webRequest.onBeforeRequest(({ url }, answer) => answer({ cancel: /^(https?|wss?|file):/.test(url) }))
  // `spellcheck: false` alone still downloads a dictionary.
  session.setSpellCheckerLanguages([])
  session.setSpellCheckerEnabled(false)
}
